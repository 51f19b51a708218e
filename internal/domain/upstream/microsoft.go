package upstream

import (
	"cmp"
	"context"
	"fmt"
	"path"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/tenant/config"
)

// personalDirectory is the directory that Microsoft keeps all personal accounts in.
const personalDirectory = "9188040d-6c67-4c5b-b112-36a304b66dad"

func microsoftIssuer(s *config.Provider, directory string) string {
	return cmp.Or(s.BaseURL, "https://login.microsoftonline.com") + "/" + directory + "/v2.0"
}

// isMicrosoftDirectory reports whether issuer has the form of one directory's, as when that is set up with the type oidc.
func isMicrosoftDirectory(issuer string) bool {
	return path.Base(issuer) == "v2.0" && uuid.Validate(directoryOf(issuer)) == nil
}

// admitsMicrosoft reports whether issuer is that of a directory whose people may sign in.
// Most signing keys serve every directory, so only this check keeps the others out.
func admitsMicrosoft(s *config.Provider, issuer string) bool {
	id, err := uuid.Parse(directoryOf(issuer))
	if err != nil || issuer != microsoftIssuer(s, id.String()) {
		return false
	}
	switch s.Directory {
	case "", config.AnyMicrosoftAccount:
		return true
	case config.WorkMicrosoftAccount:
		return id.String() != personalDirectory
	case config.PersonalMicrosoftAccount:
		return id.String() == personalDirectory
	}
	return id.String() == s.Directory
}

func identifyMicrosoft(ctx context.Context, a *answer) (Identity, error) {
	token, err := a.idToken(ctx)
	if err != nil {
		return Identity{}, err
	}
	issuer := token.text("iss")
	if issuer != microsoftIssuer(&a.Settings, token.text("tid")) || !admitsMicrosoft(&a.Settings, issuer) {
		return Identity{}, fmt.Errorf("the ID token's issuer %q, of the directory %q, is not admitted", issuer, token.text("tid"))
	}
	who := a.standardIdentity(issuer, token)
	// A directory's admin can type any address. This claim says that the directory owns its domain.
	who.EmailVerified = a.verified(token, "xms_edov")
	return who, nil
}
