// Package useragent names the browser, system and kind of device behind a User-Agent header.
//
// It answers in words of its own and in short numbers, and never quotes the header: a stranger
// chooses that text, and could put advice or a link of theirs in a mail or on a page that is trusted.
package useragent

import (
	"cmp"
	"strconv"
	"strings"

	parser "github.com/mileusna/useragent"
)

// The values of Info.Type.
const (
	Desktop = "desktop"
	Mobile  = "mobile"
	Tablet  = "tablet"
	Bot     = "bot"
	Unknown = "unknown"
)

// Longest is how many bytes of a header are read. Real ones are under half of it.
const Longest = 512

// Info is what a header claims. A part that is not recognised is empty, except Type.
type Info struct {
	// Browser and Version are like "Chrome" and "120.0"; OS and OSVersion like "Windows" and "10".
	Browser, Version, OS, OSVersion string
	Type                            string
}

// Parse reads a User-Agent header.
func Parse(header string) Info {
	header = header[:min(len(header), Longest)]
	ua := parser.Parse(header)
	info := Info{Browser: browser(ua.Name), OS: ua.OS, Type: kind(ua)}
	switch name := tool(ua.Name); {
	case name != "":
		info.Browser, info.Type = name, Bot
	case info.Browser == "" && !ua.Bot && strings.Contains(header, " Chrome/"):
		// One of the many browsers built on Chrome. The version that was found is that browser's.
		info.Browser, ua.Version = parser.Chrome, ""
	}
	if info.Browser != "" {
		info.Version = version(ua.Version)
	}
	switch ua.OS {
	case parser.Windows:
		info.OSVersion = windowsRelease(ua.OSVersion)
	case parser.MacOS, parser.IOS, parser.Android:
		info.OSVersion = version(ua.OSVersion)
	}
	return info
}

// Name is how a person would call the device, like "Chrome on Windows".
func (i Info) Name() string {
	if i.Browser != "" && i.OS != "" {
		return i.Browser + " on " + i.OS
	}
	return cmp.Or(i.Browser, i.OS, "Unknown device")
}

// browser lets only known names through, because the parser falls back on the header's own words.
func browser(name string) string {
	switch name {
	case parser.Chrome, parser.Firefox, parser.Safari, parser.Edge, parser.Opera, parser.OperaMini, parser.Vivaldi,
		parser.InternetExplorer, parser.HeadlessChrome, parser.Googlebot, parser.Bingbot, parser.Applebot,
		parser.FacebookApp, parser.InstagramApp, parser.TiktokApp,
		"Brave", "Chromium", "DuckDuckGo", "Electron", "Huawei Browser", "Miui Browser":
		return name
	case parser.OperaTouch:
		return parser.Opera
	case parser.SamsungBrowser:
		return "Samsung Internet"
	case "YaBrowser":
		return "Yandex Browser"
	}
	return ""
}

func tool(name string) string {
	switch name {
	case "curl", "Wget", "HTTPie":
		return name
	case "python-requests", "python-httpx", "Python-urllib":
		return "Python"
	case "Go-http-client":
		return "Go"
	case "node", "node-fetch", "undici", "axios":
		return "Node.js"
	case "PostmanRuntime":
		return "Postman"
	}
	return ""
}

func kind(ua parser.UserAgent) string {
	switch {
	case ua.Bot:
		return Bot
	case ua.Tablet, ua.OS == parser.Android && ua.Name == parser.Chrome && !strings.Contains(ua.String, "Mobile"):
		return Tablet
	case ua.Mobile:
		return Mobile
	case ua.Desktop:
		return Desktop
	}
	return Unknown
}

// version keeps a major and a minor number, each too short to spell a phone number.
func version(text string) string {
	major, rest, _ := strings.Cut(text, ".")
	minor, _, _ := strings.Cut(rest, ".")
	major, minor = number(major, 999), number(minor, 99)
	if major == "" || minor == "" {
		return major
	}
	return major + "." + minor
}

func number(text string, most int) string {
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n > most {
		return ""
	}
	return strconv.Itoa(n)
}

// windowsRelease translates the kernel's version. Windows 11 also says 10.0.
func windowsRelease(kernel string) string {
	switch kernel {
	case "10.0":
		return "10"
	case "6.3":
		return "8.1"
	case "6.2":
		return "8"
	case "6.1":
		return "7"
	}
	return ""
}
