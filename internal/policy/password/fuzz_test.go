package password

import (
	"encoding/base64"
	"fmt"
	"math"
	"math/bits"
	"testing"
)

// The oracle counts in floating point, where no product of costs can wrap around to a small one.
func FuzzAHashIsImportedOnlyIfItIsAffordable(f *testing.F) {
	for _, cost := range [][3]uint64{
		{19456, 2, 1}, {16384, 8, 1}, {14, 8, 1}, {262144, 4, 16}, {262145, 1, 1}, {5_000_000, 1, 1}, {2_500_001, 1, 1},
		{0, 0, 0}, {64, 1, 257}, {1 << 32, 1 << 32, 1}, {1<<32 + 64, 1, 1}, {1 << 30, 1 << 30, 16},
	} {
		f.Add(cost[0], cost[1], cost[2], uint8(32))
		f.Add(cost[0], cost[1], cost[2], uint8(64))
	}
	f.Add(uint64(64), uint64(1), uint64(1), uint8(15))
	f.Fuzz(func(t *testing.T, a, b, c uint64, keyBytes uint8) {
		key := make([]byte, keyBytes)
		tail := "$c2FsdA$" + base64.RawStdEncoding.EncodeToString(key)
		x, y, z := float64(a), float64(b), float64(c)
		scrypt := func(n float64) bool {
			return n >= 2 && y >= 1 && y <= 32 && z >= 1 && z <= 16 && 128*n*y <= 256<<20 && n*y*z <= 1<<22
		}
		for hash, affordable := range map[string]bool{
			fmt.Sprintf("$argon2id$v=19$m=%d,t=%d,p=%d%s", a, b, c, tail): y >= 1 && z >= 1 && z <= 16 && x >= 8*z && x <= 256<<10 && x*y <= 1<<20,
			fmt.Sprintf("$scrypt$ln=%d,r=%d,p=%d%s", a, b, c, tail):       scrypt(math.Exp2(x)),
			fmt.Sprintf("scrypt:%d:%d:%d$salt$%x", a, b, c, key):          scrypt(x) && bits.OnesCount64(a) == 1,
			fmt.Sprintf("$pbkdf2-sha256$i=%d%s", a, tail):                 x >= 1 && x*math.Ceil(float64(keyBytes)/32) <= 5e6,
		} {
			if _, err := Import(hash); (err == nil) != (affordable && keyBytes >= 16 && keyBytes <= 128) {
				t.Errorf("%s: got %v", hash, err)
			}
		}
	})
}
