package spec

import (
	"bytes"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/wsbatch/wsbatch/spec/internal/syntax"
	"github.com/wsbatch/wsbatch/spec/internal/textfile"
)

// Formatted is a file as it is, and as it would be in canonical layout.
type Formatted struct {
	Path string
	// Before and After are UTF-8 with LF line ends, and equal if the file needs no change.
	Before, After []byte
	// Content is After in the file's own encoding and line ends.
	Content []byte
}

// Format lays out the *.hcl and *.vars files of a folder, or one file, and writes nothing. Each keeps its comments,
// encoding and line ends. The error is a [Diagnostics] for the files that do not parse; the others are still given.
func Format(path string) ([]Formatted, error) {
	d := newDecoder(newConfig(path, nil))
	var files []Formatted
	for _, name := range d.planFiles(".hcl", ".vars") {
		if file, ok := d.format(name); ok {
			files = append(files, file)
		}
	}
	if d.diags.HasErrors() {
		return files, d.report()
	}
	return files, nil
}

func (d *decoder) format(name string) (Formatted, bool) {
	path := filepath.Join(d.dir, name)
	saved, text, err := readSaved(path)
	if err != nil {
		d.errorf(nowhere, "Cannot read a file", "%s.", err)
		return Formatted{}, false
	}
	// Any other file may be one of variables, whose lines no message shows.
	if strings.EqualFold(filepath.Ext(name), ".hcl") {
		d.sources[name] = string(text)
	}
	if _, diags := syntax.Parse(text, name); diags.HasErrors() {
		d.diags = append(d.diags, diags...)
		return Formatted{}, false
	}
	formatted := syntax.Format(text)
	return Formatted{Path: path, Before: text, After: formatted, Content: encodeLike(saved, formatted)}, true
}

var wideEncodings = map[string]encoding.Encoding{
	"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	"UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	"UTF-32LE": utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
	"UTF-32BE": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
}

// encodeLike gives text the encoding, byte-order mark and line ends of a saved file.
func encodeLike(saved, text []byte) []byte {
	found, marked := textfile.Sniff(saved)
	encode := func(text []byte) []byte {
		if wide := wideEncodings[found.Name]; wide != nil {
			text, _ = wide.NewEncoder().Bytes(text) // they can all hold any text
		}
		return text
	}
	if bytes.Contains(saved, encode([]byte("\r\n"))) {
		text = bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))
	}
	if marked {
		text = append([]byte("\ufeff"), text...)
	}
	return encode(text)
}
