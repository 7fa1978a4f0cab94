package textfile

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func encode(t *testing.T, enc encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := enc.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func TestEveryUnicodeFormReadsTheSame(t *testing.T) {
	want := strings.Repeat("title = \"Misérables 東京 📚\"\n\n", 200) // longer than a buffer
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":    unicode.UTF8,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE": utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF-32BE": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, mark := range []string{"", "\ufeff"} {
			for _, end := range []string{"\n", "\r\n", "\r"} {
				saved := encode(t, enc, mark+strings.ReplaceAll(want, "\n", end))
				if got, marked := Sniff([]byte(saved)); got.Name != name || marked != (mark != "") {
					t.Errorf("%s %q %q: sniffed as %s, marked %t", name, mark, end, got.Name, marked)
				}
				if got, err := Decode([]byte(saved)); err != nil || string(got) != want {
					t.Errorf("%s %q %q: decoded as %.40q, %v", name, mark, end, got, err)
				}
				// Reads of one byte split every character and every CRLF.
				r, err := NewUnicodeReader(iotest.OneByteReader(strings.NewReader(saved)))
				if err != nil {
					t.Fatal(err)
				}
				if got, err := io.ReadAll(iotest.OneByteReader(r)); err != nil || string(got) != want {
					t.Errorf("%s %q %q: streamed as %.40q, %v", name, mark, end, got, err)
				}
			}
		}
	}
}

func TestDecodeEdges(t *testing.T) {
	for saved, want := range map[string]string{
		"":                         "",
		"\xff\xfe":                 "",
		"a\r\r\nb\n\r":             "a\n\nb\n\n",
		"a\ufffd\ufeffb":           "a\ufffd\ufeffb",
		"42\x00\x00\n43\x00\x00\n": "42\x00\x00\n43\x00\x00\n", // padding, not UTF-16
	} {
		if got, err := Decode([]byte(saved)); err != nil || string(got) != want {
			t.Errorf("Decode(%q) = %q, %v, want %q", saved, got, err, want)
		}
	}
}

func TestDecodeNamesTheBadLine(t *testing.T) {
	for saved, want := range map[string]string{
		"a\r\nb\r\nMis\xe9rables":            "line 3 is not valid UTF-8",
		strings.Repeat("a\n", 5000) + "\xc3": "line 5001 is not valid UTF-8",
		"\xff\xfea\x00\n\x00\x00\xd8a\x00":   "line 2 is not valid UTF-16LE",
		"\xfe\xff\x00a\x00":                  "line 1 is not valid UTF-16BE",
		"\xff\xfe\x00\x00\x00\x00\x11\x00":   "line 1 is not valid UTF-32LE",
	} {
		_, err := Decode([]byte(saved))
		if want += " text; save the file as UTF-8"; err == nil || err.Error() != want {
			t.Errorf("Decode(%.20q) gave %v, want %s", saved, err, want)
		}
	}
}

func TestLookup(t *testing.T) {
	for _, c := range []struct{ label, name, saved, want string }{
		{" UTF8 ", "UTF-8", "é", "é"},
		{"utf-16", "UTF-16LE", "\xe9\x00", "é"},
		{"latin1", "Windows-1252", "\x93\xe9", "“é"},
		{"cp1250", "Windows-1250", "\xa3", "Ł"},
		{"cp850", "IBM850", "\x82", "é"},
		{"MacRoman", "Macintosh", "\x8e", "é"},
		{"cp932", "Shift_JIS", "\x95\\", "表"},
	} {
		enc, ok := Lookup(c.label)
		if !ok || enc.Name != c.name {
			t.Fatalf("Lookup(%q) = %q, %t, want %q", c.label, enc.Name, ok, c.name)
		}
		if got, err := io.ReadAll(enc.NewReader(strings.NewReader(c.saved))); err != nil || string(got) != c.want {
			t.Errorf("%s read %q, %v, want %q", c.name, got, err, c.want)
		}
	}
	for _, label := range []string{"", "marc-8", "utf-7", "replacement"} {
		if enc, ok := Lookup(label); ok {
			t.Errorf("Lookup(%q) found %s", label, enc.Name)
		}
	}
}

func TestCodePageReplacesNothing(t *testing.T) {
	_, err := io.ReadAll(windows1252.NewReader(strings.NewReader("a\nM\x81nchen")))
	if invalid, ok := errors.AsType[*InvalidError](err); !ok || invalid.Line != 2 {
		t.Errorf("got %v, want an error for line 2", err)
	}
}

func TestGuessCodePage(t *testing.T) {
	for saved, want := range map[string]error{
		encode(t, charmap.Windows1252, "Les Misérables – l’été"): nil,
		encode(t, charmap.Windows1252, "„Fuß“ und Größe"):        nil,
		encode(t, charmap.Windows1251, "Война и мир"):            ErrNotWestern,
		encode(t, simplifiedchinese.GBK, "红楼梦与三国演义"):             ErrNotWestern,
		"Misérables\nMis\xe9rables":                              ErrMixed,
	} {
		enc, err := GuessCodePage(strings.NewReader(saved))
		if !errors.Is(err, want) || err == nil && enc.Name != "Windows-1252" {
			t.Errorf("%q: got %q, %v, want %v", saved, enc.Name, err, want)
		}
	}
}
