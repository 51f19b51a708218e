package password

import (
	"strings"
	"testing"
)

const librariesPassword = "p\u00e4ssword \ufb01ve"

// librariesHashes were made from librariesPassword by the libraries themselves, at low costs.
func librariesHashes() []string {
	return []string{
		// Django 3.2
		"pbkdf2_sha256$10$FZBTpDjbqWrAhwIZ3HrshK$3CRQlkYEoUlb0HtGyfdcNK5Jt8GFnSNVSabq3K+jkaA=",
		"pbkdf2_sha1$10$4NQGD21qmrZYxetBUAZHat$F9BAQnwUK/P2LKzwvAjlXbYFd88=",
		"argon2$argon2id$v=19$m=64,t=2,p=8$V2d4SlJlYTZ6eWZiM3FUT2piYjhqcA$eEBn/ZOukuUCCrN97cl2dw",
		"bcrypt_sha256$$2b$04$NXNTtN83nOkV3saLwyCpi.7HwGuKjyorjenlIzBmxY6ZQgGSVlsue",
		"bcrypt$$2b$04$j43sqj1v/ucHcU.V2Rz5jOOB4ZJ.1RJOISbUm3m4HOYCD/h5QnnEy",
		// passlib 1.7.4
		"$pbkdf2$10$YCyFMKZ0bo0RQojROgcgJA$SY177IixtT1IqZ7BG/izwOEHNNs",
		"$pbkdf2-sha256$10$lJLynpNSqpUypvSes9a6Vw$9ajTNVKFi8ZA4uYz/it0RUor4n3M0/IUZg1JnQn7pbY",
		"$pbkdf2-sha512$10$9f7/f8/5X0vJ.X/P2VsLIQ$HuE0liecSL4Wn60tg93Jado6sNlcMJTfeZ3fohW6Xb5eoH69HVgo1ggTuHEYRzA9BUJNL0TaC1DFEAAis0Fpxw",
		"$scrypt$ln=4,r=8,p=1$M8b4P6fUOgdAaM1ZyznHOA$XvBkkN2YjeticKP3dwUpTaiZ2TxORoyHqWfmJU5lo6c",
		"$argon2id$v=19$m=64,t=2,p=8$wHgPQegdQ8h57713rvX+Pw$M/GYzDEotGOJe7WSKE9zEg",
		"$argon2i$v=19$m=64,t=2,p=8$HwMAIMQ4RwiB8B6j1FrrfQ$Zf4qUYGNYCN+hZm5ZFIcjA",
		"$2b$04$UBh2QuiV2MjNj6FuPPP.ReFB/nrU3K.qZ0G2wx7XRR6M9wsvhIrXO",
		"$2y$04$m5BONp0PtE9zE2O5ALOJkeTlaLyGOOx3sQ7zeY6gGPitWXzJb4v66",
		"$bcrypt-sha256$v=2,t=2b,r=4$qT2DMyL/MRTFeSIRp67Nuu$wRY13ISj/vdLzoGQxL8mPb5ys9tg.qO",
		"$bcrypt-sha256$2b,4$BcU8O2Qvy6lpbwc2YTEK0.$qgaCr3iqKQGgNOw18knExhpWJmUZ9JW",
		// Werkzeug 2.2
		"pbkdf2:sha256:10$s68fzaFG89P3L8Wv$8c5f722daec759a00c9fd997ee5d877d7edae1fc8e226d9e82cc5417fbd9692f",
		"pbkdf2:sha512:10$k21OZsfl61UaACqn$b15ee0e5953e8ef4e85a4a619e7078644e34b6dbb71de9c17e3abed741b7e15ff65fb30d1226ef78815ff9af5361405e232af6c5eeeffcf43ee2a78088b75227",
	}
}

func TestHashesThatTheLibrariesMadeMatch(t *testing.T) {
	for _, hash := range librariesHashes() {
		stored, err := Import(hash)
		if err != nil {
			t.Errorf("%s: %v", hash, err)
		}
		for try, want := range map[string]bool{librariesPassword: true, "password five": false} {
			if got, err := NewHasher().Verify(t.Context(), stored, try); got != want || err != nil {
				t.Errorf("%s with %q: %v, %v", hash, try, got, err)
			}
		}
	}
}

func TestAPasswordThatBcryptCutShortStillMatches(t *testing.T) {
	const byPasslib = "$2b$04$OmmVFGnPabJbOPq5Vv/HO.wTljOh.LFDynqBUVXYlu3.y5GHqnT.a"
	if ok, err := NewHasher().Verify(t.Context(), importedMark+byPasslib, strings.Repeat(librariesPassword, 8)); !ok || err != nil {
		t.Errorf("got %v, %v", ok, err)
	}
}
