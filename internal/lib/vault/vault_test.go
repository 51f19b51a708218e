package vault

import (
	"bytes"
	"encoding/hex"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newVault(t *testing.T, key, scope string) *Vault {
	v, err := New(key, scope)
	check(t, err)
	return v
}

func TestAValueIsWorthlessUnderAnotherKeyTenantOrPurpose(t *testing.T) {
	key := strings.Repeat("k", 64)
	v, restarted := newVault(t, key, "acme"), newVault(t, key, "acme")
	sealed, err := v.Seal("seed", "the plain text")
	check(t, err)
	var plain string
	check(t, restarted.Open("seed", sealed, &plain))
	if plain != "the plain text" || bytes.Contains(sealed, []byte(plain)) || restarted.Hash("seed", "x") != v.Hash("seed", "x") {
		t.Errorf("opened %q from %q", plain, sealed)
	}
	for other, purpose := range map[*Vault]string{v: "link", newVault(t, key+"2", "acme"): "seed", newVault(t, key, "other"): "seed"} {
		if other.Open(purpose, sealed, &plain) == nil || other.Hash(purpose, "x") == v.Hash("seed", "x") {
			t.Errorf("another vault's %s matches", purpose)
		}
	}
	if v.Hash("ab", "c") == v.Hash("a", "bc") {
		t.Error("purpose and value run together")
	}
}

func TestDamagedSealsDoNotOpen(t *testing.T) {
	v := newVault(t, "key", "acme")
	sealed, err := v.Seal("p", 1)
	check(t, err)
	for i := range sealed {
		flipped := slices.Clone(sealed)
		flipped[i] ^= 1
		if v.Open("p", flipped, new(int)) == nil || v.Open("p", sealed[:i], new(int)) == nil {
			t.Errorf("opened although damaged at byte %d", i)
		}
	}
}

func TestRandomUsesAllOfItsAlphabetAndNothingElse(t *testing.T) {
	for _, alphabet := range []string{Base58, Digits, Hex} {
		text := []byte(Random(alphabet, 10_000))
		slices.Sort(text)
		if len(text) != 10_000 || string(slices.Compact(text)) != alphabet {
			t.Errorf("%s gave other characters", alphabet)
		}
	}
}

func TestProcessesThatRaceShareOnePrivateKeyFile(t *testing.T) {
	dir, keys := t.TempDir(), make([]string, 8)
	var group sync.WaitGroup
	for i := range keys {
		group.Go(func() { keys[i], _ = GenerateKey(dir) })
	}
	group.Wait()
	keys = slices.Compact(keys)
	if len(keys) != 1 || len(keys[0]) != 64 {
		t.Errorf("got the keys %q", keys)
	}
	info, err := os.Stat(KeyFile(dir))
	check(t, err)
	if runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the mode is %v", info.Mode())
	}
	check(t, os.WriteFile(KeyFile(dir), []byte("\n"), 0o600))
	if _, err := GenerateKey(dir); err == nil {
		t.Error("an emptied key file was accepted or replaced")
	}
}

// The values were made with the standard library's random-nonce GCM, which stored data may come from.
func TestWhatIsStoredStaysReadableInEveryBuild(t *testing.T) {
	v := newVault(t, "key", "acme")
	sealed, err := hex.DecodeString("5e6d9aee085679252821b6bdb5f49cf715fd16f524d6877617aee3e89eb40e96b9daac")
	check(t, err)
	var plain string
	check(t, v.Open("seed", sealed, &plain))
	if hash := v.Hash("seed", "x"); plain != "plain" || hash != "yGNVmnl97tDs16Y9Ik3W7LbUrKJgDcSBLTdmqG4K89U" {
		t.Errorf("opened %q, and hashed to %q", plain, hash)
	}
	first, _ := v.Seal("seed", plain)
	if second, _ := v.Seal("seed", plain); bytes.Equal(first, second) {
		t.Error("a nonce was used twice")
	}
}
