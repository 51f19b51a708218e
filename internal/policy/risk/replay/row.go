package replay

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/masks/masks/internal/lib/sheet"
	"github.com/masks/masks/internal/lib/textform"
)

// row is one attempt to sign in.
type row struct {
	at                                 time.Time
	user, agent, country, device, kind string
	address                            netip.Addr
	asn                                uint
	successful, attack                 bool
}

// parseRow reports the first bad cell.
func parseRow(dateOrder string, cell func(column string) string) (row, error) {
	c := &cells{text: cell}
	r := row{
		at:         read(c, timeColumn, func(text string) (time.Time, error) { return parseTime(text, dateOrder) }),
		user:       read(c, userColumn, sheet.ParseID),
		address:    read(c, addressColumn, parseAddress),
		successful: read(c, successColumn, sheet.ParseBool),
		country:    optional(c, countryColumn, parseCountry),
		asn:        optional(c, asnColumn, parseASN),
		device:     optional(c, deviceColumn, sheet.ParseID),
		agent:      cell(agentColumn),
		kind:       optional(c, kindColumn, parseLabel),
	}
	attackIP, takeover := optional(c, attackIPColumn, sheet.ParseBool), optional(c, takeoverColumn, sheet.ParseBool)
	r.attack = attackIP || takeover
	return r, c.err
}

type cells struct {
	text func(column string) string
	err  error
}

func read[T any](c *cells, column string, parse func(string) (T, error)) T {
	text := c.text(column)
	value, err := parse(text)
	switch {
	case c.err != nil:
	case text == "":
		c.err = fmt.Errorf("%s is empty", column)
	case err != nil:
		c.err = fmt.Errorf("%s: %s %w", column, textform.Quote(text), err)
	}
	return value
}

func optional[T any](c *cells, column string, parse func(string) (T, error)) (none T) {
	if sheet.Missing(c.text(column)) {
		return none
	}
	return read(c, column, parse)
}

// parseLabel reads the one cell that is shown. The others are only compared, in whatever code page.
func parseLabel(text string) (string, error) {
	if !utf8.ValidString(text) {
		return "", errors.New("is not UTF-8; save the log as CSV in UTF-8")
	}
	return text, nil
}

func parseAddress(text string) (netip.Addr, error) {
	address, err := netip.ParseAddr(text)
	if err != nil {
		withPort, err := netip.ParseAddrPort(text)
		if err != nil {
			return address, errors.New("is not an IP address")
		}
		address = withPort.Addr()
	}
	return address.Unmap().WithZone(""), nil
}

func parseCountry(text string) (string, error) {
	code := strings.ToUpper(text)
	if len(code) != 2 || strings.Trim(code, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") != "" {
		return "", errors.New("is not a two-letter country code")
	}
	return strings.Clone(code), nil
}

var groupedDigits = regexp.MustCompile(`^\d{1,3}([,.' \x{a0}\x{202f}]\d{3})+$`)

func parseASN(text string) (uint, error) {
	text = strings.TrimPrefix(strings.ToUpper(text), "AS")
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		if groupedDigits.MatchString(text) {
			text = sheet.Letters(text)
		}
		n, err = strconv.ParseUint(strings.TrimSuffix(strings.TrimSuffix(text, ".00"), ".0"), 10, 32)
	}
	if err != nil {
		return 0, errors.New("is not an AS number")
	}
	return uint(n), nil
}
