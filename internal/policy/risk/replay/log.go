package replay

import (
	"fmt"
	"io"
	"time"

	"github.com/masks/masks/internal/lib/sheet"
)

// The columns that are read. Most are those of the RBA data set of Wiefling et al.
const (
	timeColumn     = "Login Timestamp"
	userColumn     = "User ID"
	addressColumn  = "IP Address"
	agentColumn    = "User Agent String"
	successColumn  = "Login Successful"
	countryColumn  = "Country"
	asnColumn      = "ASN"
	attackIPColumn = "Is Attack IP"
	takeoverColumn = "Is Account Takeover"
	deviceColumn   = "Device ID"
	kindColumn     = "Attack Type"
)

// disorder is how far a row may be behind the latest, as when several servers write one log.
const disorder = 5 * time.Minute

// logReader reads a log's rows, and holds them to the order of time.
type logReader struct {
	*sheet.Reader
	dateOrder string
	latest    time.Time
}

func openLog(file io.Reader, dateOrder string) (*logReader, error) {
	rows, err := sheet.Open(file, sheet.Columns{
		Required: []string{timeColumn, userColumn, addressColumn, agentColumn, successColumn},
		Optional: []string{countryColumn, asnColumn, attackIPColumn, takeoverColumn, deviceColumn, kindColumn},
	})
	return &logReader{Reader: rows, dateOrder: dateOrder}, err
}

// next returns a row, a sheet.BadRow, io.EOF, or an error after which nothing more can be read.
func (l *logReader) next() (row, error) {
	cells, err := l.Next()
	if err != nil {
		return row{}, err
	}
	r, err := parseRow(l.dateOrder, cells.Cell)
	switch {
	case err != nil:
		return row{}, sheet.BadRow{Line: cells.Line, Why: err}
	case r.at.Before(l.latest.Add(-disorder)):
		return row{}, sheet.BadRow{Line: cells.Line, Why: fmt.Errorf("%s: %s comes after a row of %s; sort the log oldest first",
			timeColumn, r.at.Format(time.DateTime), l.latest.Format(time.DateTime))}
	case r.at.After(l.latest):
		l.latest = r.at
	}
	return r, nil
}
