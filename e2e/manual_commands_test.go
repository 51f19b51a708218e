package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/testenv"
)

// notRun lists the blocks that the tests below leave out, by how their first line starts. Every other
// sh, console and yaml block of the manual is run or loaded.
var notRun = []struct{ page, start, because string }{
	{"README.md", "make run", "it builds the checkout and runs these tests"},
	{"README.md", "go install", "it installs on the machine"},
	{"docs/forward-auth.md", "# Traefik", "it configures another program"},
	{"docs/performance.md", "make bench", "it takes minutes, and an idle machine"},
	{"docs/performance.md", "OPENSSL_ia32cap", "it is the same benchmark"},
	{"docs/production.md", "git config --global", "it installs on the machine"},
	{"docs/production.md", "useradd", "it needs root and systemd"},
	{"docs/production.md", "cd deploy", "it needs Docker"},
	{"docs/risk.md", "go run ./internal/policy/risk/simulate", "it is slow; that package's own tests replay a simulated log"},
}

func excuses(page, start string, b codeBlock) bool {
	return b.page == page && strings.HasPrefix(b.firstLine(), start)
}

// runnable returns the page's blocks in a language, less those of [notRun].
func (p manualPage) runnable(language string) []codeBlock {
	return slices.DeleteFunc(slices.Clone(p.blocks), func(b codeBlock) bool {
		for _, left := range notRun {
			if excuses(left.page, left.start, b) {
				return true
			}
		}
		return b.language != language
	})
}

func TestManualHidesNoBlockFromTheseTests(t *testing.T) {
	t.Parallel()
	var blocks []codeBlock
	for _, page := range readManual(t) {
		blocks = append(blocks, page.blocks...)
	}
	for _, b := range blocks {
		if slices.Contains([]string{"bash", "shell", "zsh", "yml"}, b.language) {
			t.Errorf("%s: mark the block as sh or yaml", b)
		} else if b.language == "json" && !json.Valid([]byte(b.text)) {
			t.Errorf("%s is not JSON", b)
		}
	}
	for _, left := range notRun {
		if !slices.ContainsFunc(blocks, func(b codeBlock) bool { return excuses(left.page, left.start, b) }) {
			t.Errorf("%s no longer has the block %q, which is not run because %s", left.page, left.start, left.because)
		}
	}
}

// manualVariables are those that the manual leaves to its reader.
func manualVariables(t *testing.T) []string {
	attester, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	h.Check(t, err)
	jwks, err := json.Marshal(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: &attester.PublicKey}}})
	h.Check(t, err)
	webhookSecret := "whsec_" + base64.StdEncoding.EncodeToString([]byte(h.Secret("webhook")))
	variables := []string{
		"ADA_PASSWORD=" + h.Password, "AGENT_ID=7c9e6679-7425-40de-944b-e07fc1f90ae7", "ATTESTER_JWKS=" + string(jwks),
		"SIEM_SECRET=" + webhookSecret, "SMS_SECRET=" + webhookSecret,
		"DATABASE_URL=postgres://db.invalid/masks", "SMTP_URL=smtp://mail.invalid", "TWILIO_SID=AC" + strings.Repeat("0", 32),
	}
	for _, name := range strings.Fields("GITHUB_ID GITHUB_SECRET GOOGLE_ID RECAPTCHA_SECRET RECAPTCHA_SITE_KEY SECRET_KEY SMTP_PASSWORD TWILIO_TOKEN WORK_SECRET") {
		variables = append(variables, name+"="+h.Secret(name))
	}
	return variables
}

func TestManualYAMLLoads(t *testing.T) {
	t.Parallel()
	variables, riskFiles := manualVariables(t), withRiskFiles(t).Files
	named := map[string]string{
		"acme.clients.yml": "{}\n", "GeoLite2-City.mmdb": riskFiles["places.mmdb"], "GeoLite2-ASN.mmdb": riskFiles["places.mmdb"],
		"tor-exits.txt": riskFiles["listed.txt"], "drop.txt": riskFiles["listed.txt"],
	}
	for _, page := range readManual(t) {
		for _, b := range page.runnable("yaml") {
			t.Run(b.String(), func(t *testing.T) {
				file := regexp.MustCompile(`^# ((masks|clients)\.yml)`).FindStringSubmatch(b.text)
				if file == nil {
					t.Fatal("start the block with # masks.yml or # clients.yml, or list it in notRun")
				}
				folder := h.Folder(t, h.Config{Files: named, Env: variables})
				folder.Save(t, file[1], b.text)
				folder.Run(t, "check")
			})
		}
	}
}

// reader is someone about to follow a page: a server with the sample files is running, and Ada has an account.
type reader struct {
	*h.Server
	page manualPage
	// variables start the page's script.
	variables string
}

// follow runs the page's sh blocks as one script, whose lines have the numbers that they have on the page.
// A secret that a command reads from stdin is [h.Password].
func (r reader) follow(t *testing.T) string {
	script := ""
	for _, b := range r.page.runnable("sh") {
		script += strings.Repeat("\n", b.line-1-strings.Count(script, "\n")) + b.text
	}
	script = regexp.MustCompile(`(password|client_secret)=-`).ReplaceAllString(script, "$0 <<<"+h.Password)
	return r.shell(t, script)
}

func (r reader) shell(t *testing.T, script string) string {
	prelude, err := filepath.Abs("testdata/manual.sh")
	h.Check(t, err)
	return r.Shell(t, "export "+r.variables+" >/dev/null; source '"+prelude+"'; "+script)
}

// compare runs the commands of the page's console blocks, which must print the lines shown. … stands for any.
func (r reader) compare(t *testing.T) {
	for _, b := range r.page.runnable("console") {
		output := ""
		for line := range strings.Lines(b.text) {
			if command, typed := strings.CutPrefix(line, "$ "); typed {
				output = r.shell(t, strings.TrimSpace(command)+" 2>&1 || true")
			} else if line != "…\n" {
				h.Contains(t, "the output at "+b.String(), output, line)
			}
		}
	}
}

// journeys say what a page takes for granted beyond that, and what must be true after it.
var journeys = map[string]func(*testing.T, reader){
	"README.md": func(t *testing.T, r reader) {
		h.Contains(t, "the output", r.follow(t), "Next: masks serve")
	},
	"docs/getting-started.md": func(t *testing.T, r reader) {
		invitation := regexp.MustCompile(`http\S+/acme/\S+`).FindString(r.follow(t))
		r.Browser(t).Open(invitation).Expect(http.StatusOK)
		apache, err := os.ReadFile(filepath.Join(r.Dir, "masks.conf"))
		h.Check(t, err)
		secret := h.ParseObject(t, r.Run(t, "client", "wiki", "--show-secrets", "--json")).String("secret")
		h.Contains(t, "masks.conf", string(apache), "OIDCClientSecret "+secret+"\n")
	},
	"docs/account-api.md": func(t *testing.T, r reader) {
		r.Save(t, "masks.yml", h.RepositoryFile(t, "masks.yml")+"provisioning_secret: "+h.Secret("provisioning")+"\n")
		r.Restart(t)
		h.Contains(t, "the output", r.follow(t), "ada@example.com", `"jwt"`, "wallet:write")
	},
	"docs/device-api.md": func(t *testing.T, r reader) {
		h.Contains(t, "the output", r.follow(t), `"trustStatus":"PENDING"`)
	},
	"docs/agents.md": func(t *testing.T, r reader) {
		h.NeedTools(t, "node")
		r.Save(t, "masks.yml", h.RepositoryFile(t, "masks.yml")+"agent_requests: true\n")
		r.Restart(t)
		r.variables = "PENDING_ID=" + newAIDClient(t, r.Server).request().Expect(http.StatusAccepted).JSON().Object("data").String("id")
		h.Contains(t, "the output", r.follow(t), `"access_token"`, "authorization_pending")

		scout := h.ParseObject(t, r.Run(t, "agent", "scout", "--json")).String("id")
		r.Save(t, "token.go", r.page.runnable("go")[0].text)
		r.Save(t, "token.mjs", r.page.runnable("js")[0].text)
		for _, example := range [][]string{{"go", "run", "token.go"}, {"node", "token.mjs"}} {
			cmd := exec.CommandContext(t.Context(), example[0], example[1:]...)
			cmd.Dir, cmd.Env = r.Dir, append(os.Environ(), "ISSUER="+r.URL, "AGENT_ID="+scout)
			output, err := cmd.CombinedOutput()
			if err != nil || !strings.Contains(string(output), `"access_token"`) {
				t.Errorf("%s got no token (%v):\n%s", cmd, err, output)
			}
		}
	},
	"docs/mail.md": func(t *testing.T, r reader) {
		link := h.ParseObject(t, r.Run(t, "user", "grace", "email=grace@example.com", "--invite", "--json")).String("link")
		h.Eventually(t, "the invitation is in the outbox", func() bool { return strings.Contains(r.Log(), link) })
		h.Contains(t, "the output", r.follow(t), link)
	},
	"docs/moving.md": func(t *testing.T, r reader) {
		database := testenv.Postgres(t)
		r.Save(t, "users.csv", "email,password_hash\nbo@example.com,\ncy@example.com,\nbo@example.com,\ndi@example.com,5f4dcc3b\n")
		r.variables = "DATABASE_URL='" + database + "'"
		r.compare(t)
		r.follow(t)
		h.Contains(t, "the export", r.shell(t, "cat users.jsonl"), "$argon2id$")
		moved := h.Folder(t, h.Config{DatabaseURL: database, Env: []string{"MASKS_SECRET_KEY_FILE=" + filepath.Join(r.Dir, "data", "secret_key")}})
		h.Contains(t, "the users in PostgreSQL", moved.Run(t, "user"), "ada@example.com")
	},
}

func TestManualCommandsRun(t *testing.T) {
	t.Parallel()
	h.NeedTools(t, "curl", "jq", "openssl")
	for _, page := range readManual(t) {
		journey := journeys[page.path]
		if journey == nil && len(page.runnable("sh"))+len(page.runnable("console")) == 0 {
			continue
		}
		parallel(t, page.path, func(t *testing.T) {
			config := sampleFiles(t)
			config.URL, config.Env = "", manualVariables(t)
			r := reader{Server: h.Start(t, config), page: page}
			r.Run(t, "user", "ada", "email=ada@example.com", "password="+h.Password, "verified=true")
			if journey != nil {
				journey(t, r)
			} else {
				r.compare(t)
				r.follow(t)
			}
		})
	}
}
