package risk

import (
	"cmp"
	"math"
)

const (
	earthRadiusKM = 6371
	airlinerKMH   = 1000
	// nearKM is never too far: mobile carriers move a phone between gateways at once.
	nearKM = 200
	// usualAccuracyKM stands in when a database gives no radius.
	usualAccuracyKM = 100
)

// impossibleTravel reports whether even the nearest points of the two places are too far apart for the time between.
func impossibleTravel(from *Sighting, to Sighting) bool {
	if from == nil || !from.Place.Located || !to.Place.Located {
		return false
	}
	gap := distanceKM(from.Place, to.Place) - radiusKM(from.Place) - radiusKM(to.Place)
	return gap > max(nearKM, airlinerKMH*to.At.Sub(from.At).Abs().Hours())
}

func radiusKM(p Place) float64 { return float64(cmp.Or(max(p.AccuracyKM, 0), usualAccuracyKM)) }

// distanceKM is the haversine formula.
func distanceKM(a, b Place) float64 {
	const radians = math.Pi / 180
	north, east := math.Sin((b.Lat-a.Lat)*radians/2), math.Sin((b.Lon-a.Lon)*radians/2)
	h := north*north + math.Cos(a.Lat*radians)*math.Cos(b.Lat*radians)*east*east
	return 2 * earthRadiusKM * math.Asin(math.Sqrt(min(h, 1)))
}
