package table

import (
	"errors"
	"io"

	"github.com/wsbatch/wsbatch/spec/internal/textfile"
)

// A window slides over decoded text and always shows more than a whole row, so
// a parser can look ahead and change its mind without buffering of its own.
type window struct {
	src  io.Reader // nil once the window reaches the end of the file
	buf  []byte
	text []byte // the unread part of buf
	err  error  // what cut the text short
}

func newWindow(f *file, enc textfile.Encoding) *window {
	// No byte decodes to more than four, which spares small files a large buffer.
	return &window{src: enc.NewReader(f.reader()), buf: make([]byte, min(2*maxRow, 4*f.size+1))}
}

// peek returns the unread text: more than a row's worth, or all that is left.
func (w *window) peek() ([]byte, error) {
	if len(w.text) > maxRow+1 || w.src == nil {
		return w.text, w.err
	}
	n := copy(w.buf, w.text)
	for n < len(w.buf) && w.src != nil {
		read, err := w.src.Read(w.buf[n:])
		n += read
		if err != nil {
			w.src = nil
		}
		if !errors.Is(err, io.EOF) {
			w.err = err
		}
	}
	w.text = w.buf[:n]
	return w.text, w.err
}

// skip moves past n bytes of what peek returned.
func (w *window) skip(n int) { w.text = w.text[n:] }

// frozen returns a window on what w now shows, as if that were the whole file.
func (w *window) frozen() *window { return &window{text: w.text} }
