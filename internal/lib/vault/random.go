package vault

import "crypto/rand"

// Alphabets for Random.
const (
	Base58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"
	Digits = "0123456789"
	Hex    = "0123456789abcdef"
)

// Token returns 256 random bits as text that is safe in a URL, a cookie or a double-click.
func Token() string { return Random(Base58, 44) }

// Random returns n characters drawn evenly from alphabet.
func Random(alphabet string, n int) string {
	even := 256 - 256%len(alphabet) // bytes from here up would favour the first characters
	text := make([]byte, 0, n)
	var pool [64]byte
	for len(text) < n {
		rand.Read(pool[:])
		for _, b := range pool {
			if int(b) < even && len(text) < n {
				text = append(text, alphabet[int(b)%len(alphabet)])
			}
		}
	}
	return string(text)
}
