package wire

import (
	"bytes"
	"errors"
	"io"
	"net/http"
)

// ErrTooLarge means that a response went past the limit given to [Client.Do].
var ErrTooLarge = errors.New("the response is too large")

const (
	firstChunk   = 4 << 10
	largestChunk = 1 << 20
)

// readBody reads in chunks, so that an endless body costs its limit in memory and not twice that.
func readBody(resp *http.Response, limit int64) ([]byte, error) {
	if resp.Body == http.NoBody {
		return nil, nil
	}
	if resp.ContentLength > limit {
		return nil, ErrTooLarge
	}
	size := firstChunk
	if resp.ContentLength > 0 {
		// One byte more leaves room to see the end.
		size = int(min(resp.ContentLength+1, largestChunk))
	}
	var full [][]byte
	chunk := make([]byte, 0, size)
	for total := int64(0); ; {
		n, err := resp.Body.Read(chunk[len(chunk):cap(chunk)])
		chunk, total = chunk[:len(chunk)+n], total+int64(n)
		switch {
		case total > limit:
			return nil, ErrTooLarge
		case err == io.EOF && full == nil:
			return chunk, nil
		case err == io.EOF:
			return bytes.Join(append(full, chunk), nil), nil
		case err != nil:
			return nil, err
		case len(chunk) == cap(chunk):
			full, chunk = append(full, chunk), make([]byte, 0, min(2*cap(chunk), largestChunk))
		}
	}
}
