package textfile

import (
	"bytes"
	"encoding/binary"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/transform"
)

// An Encoding is a way of storing text as bytes.
type Encoding struct {
	Name string // as people write it: "UTF-16LE", "Windows-1252"

	unit     int               // bytes per code unit of a Unicode encoding
	order    binary.ByteOrder  // of units longer than a byte
	codePage encoding.Encoding // nil for Unicode
}

var (
	utf8Text    = Encoding{Name: "UTF-8", unit: 1}
	utf16LE     = Encoding{Name: "UTF-16LE", unit: 2, order: binary.LittleEndian}
	utf16BE     = Encoding{Name: "UTF-16BE", unit: 2, order: binary.BigEndian}
	utf32LE     = Encoding{Name: "UTF-32LE", unit: 4, order: binary.LittleEndian}
	utf32BE     = Encoding{Name: "UTF-32BE", unit: 4, order: binary.BigEndian}
	windows1252 = Encoding{Name: "Windows-1252", codePage: charmap.Windows1252}
)

// IsUTF8 reports whether e is UTF-8.
func (e Encoding) IsUTF8() bool { return e.unit == 1 }

// IsCodePage reports whether e is none of UTF-8, UTF-16 and UTF-32.
func (e Encoding) IsCodePage() bool { return e.codePage != nil }

func (e Encoding) decoder() transform.Transformer {
	if e.IsCodePage() {
		return codePageDecoder{e.codePage.NewDecoder()}
	}
	return &unicodeDecoder{unit: e.unit, order: e.order}
}

// Lookup finds an encoding by any of its usual names, in any case.
func Lookup(name string) (Encoding, bool) {
	name = strings.ToLower(strings.TrimSpace(name))
	switch strings.NewReplacer("-", "", "_", "", " ", "").Replace(name) {
	case "utf8", "utf8sig", "utf8bom":
		return utf8Text, true
	case "utf16", "utf16le":
		return utf16LE, true
	case "utf16be":
		return utf16BE, true
	case "utf32", "utf32le":
		return utf32LE, true
	case "utf32be":
		return utf32BE, true
	case "windows1252", "cp1252", "latin1", "iso88591":
		// Files labelled Latin-1 hold Windows' curly quotes, not control codes.
		return windows1252, true
	case "macroman":
		name = "macintosh"
	case "cp932":
		name = "shift_jis"
	}
	page, err := htmlindex.Get(name)
	if err != nil {
		page, err = ianaindex.IANA.Encoding(name) // adds the DOS code pages
	}
	if err != nil || page == nil || page == encoding.Replacement {
		return Encoding{}, false
	}
	if standard, err := ianaindex.MIME.Name(page); err == nil {
		name = standard
	}
	if strings.HasPrefix(name, "UTF-") {
		return Lookup(name)
	}
	return Encoding{Name: strings.ToUpper(name[:1]) + name[1:], codePage: page}, true
}

const sniffLength = 4096

// Sniff tells the Unicode encoding of a file from its first bytes, and whether
// a byte-order mark declares it. With no sign of another, it answers UTF-8.
func Sniff(head []byte) (enc Encoding, marked bool) {
	for _, m := range []struct {
		mark string
		enc  Encoding
	}{
		{"\xef\xbb\xbf", utf8Text},
		{"\xff\xfe\x00\x00", utf32LE}, // before UTF-16LE, whose mark it starts with
		{"\x00\x00\xfe\xff", utf32BE},
		{"\xff\xfe", utf16LE},
		{"\xfe\xff", utf16BE},
	} {
		if bytes.HasPrefix(head, []byte(m.mark)) {
			return m.enc, true
		}
	}
	return sniffUnmarked(head[:min(len(head), sniffLength)]), false
}

// sniffUnmarked goes by where the zero bytes fall: in UTF-16 and UTF-32 every
// digit, separator and line end has them, and always on the same side.
func sniffUnmarked(head []byte) Encoding {
	var zeros [4]int
	for i, c := range head[:len(head)&^1] {
		if c == 0 {
			zeros[i%4]++
		}
	}
	quads := len(head) / 4
	even, odd := zeros[0]+zeros[2], zeros[1]+zeros[3]
	switch {
	case (even+odd)*20 <= len(head): // a stray NUL or two
		return utf8Text
	case zeros[3] == quads && zeros[2]*2 > quads && zeros[0]*2 < quads:
		return utf32LE
	case zeros[0] == quads && zeros[1]*2 > quads && zeros[3]*2 < quads:
		return utf32BE
	case odd > 4*even && !hasNarrowLineEnd(head, 0):
		return utf16LE
	case even > 4*odd && !hasNarrowLineEnd(head, 1):
		return utf16BE
	}
	return utf8Text
}

// hasNarrowLineEnd reports whether head has LF bytes, none of which is a UTF-16
// line end with its low byte at the given offset.
func hasNarrowLineEnd(head []byte, low int) bool {
	for i := 0; i+1 < len(head); i += 2 {
		if head[i+low] == '\n' && head[i+1-low] == 0 {
			return false
		}
	}
	return bytes.IndexByte(head, '\n') >= 0
}
