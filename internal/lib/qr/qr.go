// Package qr draws QR codes.
package qr

import (
	"bytes"
	"image"
	"image/draw"
	"image/png"

	"github.com/boombuler/barcode"
	"github.com/boombuler/barcode/qr"
)

// PNG returns text as a QR code, with the white margin that scanners need.
func PNG(text string) ([]byte, error) {
	const size, margin = 360, 24
	code, err := qr.Encode(text, qr.M, qr.Auto)
	if err == nil {
		code, err = barcode.Scale(code, size, size)
	}
	if err != nil {
		return nil, err
	}
	padded := image.NewGray(image.Rect(0, 0, size+2*margin, size+2*margin))
	draw.Draw(padded, padded.Bounds(), image.White, image.Point{}, draw.Src)
	draw.Draw(padded, code.Bounds().Add(image.Pt(margin, margin)), code, image.Point{}, draw.Src)
	var file bytes.Buffer
	err = png.Encode(&file, padded)
	return file.Bytes(), err
}
