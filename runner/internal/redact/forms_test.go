package redact

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"html"
	"net/url"
	"strings"
	"unicode/utf16"
)

// These have the length and alphabet of OCLC's.
const (
	testKey       = "Zq3Lk8VbN1xTy7RcW0mHs5JdF9gPa2UeK6oIi4YwB8nXv3CzM7lQt1SrD5fGh9EjA0uOp2WkL6yNb4Tx"
	testSecret    = "k9+Tq/Zx7Lw2Vb+R4mYc1A=="
	testToken     = "tk_Yebz4BpEp9dAsghA7KpWx6dYD1OZKWBlHjqW"
	testSignature = "5O6SRig58wqm6gqEu3oSODVte6Albon9CCvNrZHCoy+="
)

func testSet() *Set {
	var s Set
	s.Add(testKey, testSecret)
	s.AddToken(testToken)
	return &s
}

// An encoding is one thing that a server may do to text before echoing it.
type encoding struct {
	name   string
	encode func(string) string
}

// escapes can be laid one on another.
var escapes = []encoding{
	{"query", url.QueryEscape},
	{"path", url.PathEscape},
	{"percent, every byte", everyByte("%%%02x")},
	{"JSON", jsonEscape},
	{"JSON as PHP writes it", func(s string) string { return strings.ReplaceAll(jsonEscape(s), "/", `\/`) }},
	{"JSON as Gson writes it", func(s string) string { return strings.ReplaceAll(jsonEscape(s), "=", `\u003d`) }},
	{"JSON, every byte", everyByte(`\u%04X`)},
	{"JavaScript", everyByte(`\x%02x`)},
	{"HTML", html.EscapeString},
	{"HTML names", strings.NewReplacer("&", "&amp;", "+", "&plus;", "/", "&sol;", "=", "&equals;").Replace},
	{"XML decimal", everyByte("&#%d;")},
	{"XML hex", everyByte("&#x%X;")},
}

// rewrites apply to the secret itself, under any escapes.
var rewrites = []encoding{
	{"raw", func(s string) string { return s }},
	{"no padding", func(s string) string { return strings.TrimRight(s, "=") }},
	{"URL alphabet", strings.NewReplacer("+", "-", "/", "_").Replace},
	{"hex", func(s string) string { return hex.EncodeToString([]byte(s)) }},
	{"upper-case hex", func(s string) string { return fmt.Sprintf("%X", s) }},
	{"base64", toBase64},
	{"base64, one byte in", func(s string) string { return toBase64(":" + s) }},
	{"base64, two bytes in", func(s string) string { return toBase64("a:" + s + "!") }},
	{"base64url", func(s string) string { return base64.RawURLEncoding.EncodeToString([]byte("???" + s)) }},
}

func everyByte(format string) func(string) string {
	return func(s string) string {
		var b strings.Builder
		for i := range len(s) {
			fmt.Fprintf(&b, format, s[i])
		}
		return b.String()
	}
}

func jsonEscape(s string) string {
	quoted, _ := json.Marshal(s)
	return string(quoted[1 : len(quoted)-1])
}

func toBase64(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }

func toUTF16(s string, bigEndian bool) string {
	var wide []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		if bigEndian {
			unit = unit<<8 | unit>>8
		}
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	return string(wide)
}
