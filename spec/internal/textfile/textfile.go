// Package textfile reads text however an editor or a spreadsheet saved it, and
// gives back UTF-8 with LF line ends and no byte-order mark.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/transform"
)

// Decode turns a small hand-edited file into UTF-8 with LF line ends. It takes
// UTF-8, UTF-16 and UTF-32, with or without a byte-order mark. It never guesses
// a code page: other bytes are an error that names the line and the fix.
func Decode(data []byte) ([]byte, error) {
	enc, _ := Sniff(data)
	text, err := io.ReadAll(enc.NewReader(bytes.NewReader(data)))
	if err != nil {
		return nil, fmt.Errorf("%w; save the file as UTF-8", err)
	}
	return text, nil
}

// NewUnicodeReader streams r as NewReader does, in the encoding that Sniff finds.
func NewUnicodeReader(r io.Reader) (io.Reader, error) {
	head, err := io.ReadAll(io.LimitReader(r, sniffLength))
	if err != nil {
		return nil, err
	}
	enc, _ := Sniff(head)
	return enc.NewReader(io.MultiReader(bytes.NewReader(head), r)), nil
}

// An InvalidError reports bytes that are not text in the encoding being read.
type InvalidError struct {
	Line     int
	Encoding string
}

func (e *InvalidError) Error() string {
	return fmt.Sprintf("line %d is not valid %s text", e.Line, e.Encoding)
}

// NewReader streams r as UTF-8 with LF line ends and no byte-order mark. It
// fails with an *InvalidError rather than replace what it cannot decode.
func (e Encoding) NewReader(r io.Reader) io.Reader {
	return &reader{src: transform.NewReader(r, e.decoder()), encoding: e.Name, line: 1}
}

type reader struct {
	src      io.Reader
	encoding string
	line     int
	afterCR  bool
}

func (r *reader) Read(p []byte) (int, error) {
	n, err := r.src.Read(p)
	text := r.unifyLineEnds(p[:n])
	r.line += bytes.Count(text, []byte{'\n'})
	if errors.Is(err, errInvalid) {
		err = &InvalidError{Line: r.line, Encoding: r.encoding}
	}
	return len(text), err
}

// unifyLineEnds rewrites CRLF and CR as LF, in place.
func (r *reader) unifyLineEnds(p []byte) []byte {
	if !r.afterCR && bytes.IndexByte(p, '\r') < 0 {
		return p
	}
	out := p[:0]
	for _, c := range p {
		switch {
		case c == '\r':
			out = append(out, '\n')
		case c != '\n' || !r.afterCR:
			out = append(out, c)
		}
		r.afterCR = c == '\r'
	}
	return out
}
