package replay

import (
	"strconv"
	"testing"
	"time"
)

func FuzzATimeIsTheSameInEveryExport(f *testing.F) {
	f.Add(uint32(0), int8(0))
	f.Add(uint32(738_315_800), int8(22))
	f.Add(uint32(709_164_800), int8(-32))
	f.Fuzz(func(t *testing.T, offset uint32, quarterHours int8) {
		want := time.Unix(1e9+int64(offset%2e9), 0).UTC()
		local := want.In(time.FixedZone("", int(quarterHours%57)*15*60))
		for text, order := range map[string]string{
			want.Format(time.DateTime): "", local.Format(time.RFC3339): "", local.Format("2006-01-02 15:04:05.000 -0700"): "",
			want.Format("2.1.2006 15:04:05"): "", want.Format("Jan 2, 2006 3:04:05 pm"): "", want.Format("02-Jan-06 15:04:05 UTC"): "",
			want.Format("2/1/2006 15:04:05"): "dmy", want.Format("1/2/06 3:04:05 PM"): "mdy",
			strconv.FormatInt(want.Unix(), 10): "", strconv.FormatInt(want.UnixMilli(), 10): "", strconv.FormatInt(want.UnixNano(), 10): "",
			strconv.FormatFloat(float64(want.Unix())/86400+25569, 'f', -1, 64): "",
		} {
			if got, err := parseTime(text, order); err != nil || !got.Equal(want) {
				t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
			}
		}
	})
}
