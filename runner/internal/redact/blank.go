package redact

import (
	"bytes"
	"encoding/json"
	"strings"
)

// wideMark is Mark for UTF-16 text. Like the span that it replaces, it lacks
// the outer zero byte, so it suits either byte order.
var wideMark = strings.Join(strings.Split(Mark, ""), "\x00")

// blank returns a copy of data with Mark in place of each span.
func blank(data []byte, spans []span) []byte {
	if json.Valid(data) {
		return blankJSON(data, spans)
	}
	clean := make([]byte, 0, len(data))
	at := 0
	for _, s := range spans {
		mark := Mark
		if size := s.end - s.start; size%2 == 1 && bytes.Count(data[s.start:s.end], []byte{0}) == size/2 {
			mark = wideMark
		}
		clean = append(append(clean, data[at:s.start]...), mark...)
		at = s.end
	}
	return append(clean, data[at:]...)
}

// blankJSON keeps JSON valid wherever the spans fall. It leaves punctuation,
// takes an escape whole or not at all, and makes a string of a blanked number.
func blankJSON(data []byte, spans []span) []byte {
	clean := make([]byte, 0, len(data))
	inString := false
	marked := -1 // the end of the last unit that a mark stands for
	for at := 0; at < len(data); {
		size, punctuation := jsonUnit(data[at:], inString)
		for len(spans) > 0 && spans[0].end <= at {
			spans = spans[1:]
		}
		switch {
		case punctuation || len(spans) == 0 || spans[0].start >= at+size:
			clean = append(clean, data[at:at+size]...)
		case !inString:
			clean = append(clean, `"`+Mark+`"`...)
		default:
			if marked != at {
				clean = append(clean, Mark...)
			}
			marked = at + size
		}
		if data[at] == '"' {
			inString = !inString
		}
		at += size
	}
	return clean
}

// jsonUnit measures the smallest piece of valid JSON that can be replaced.
func jsonUnit(data []byte, inString bool) (size int, punctuation bool) {
	switch {
	case data[0] == '"':
		return 1, true
	case inString && data[0] == '\\' && data[1] == 'u':
		return 6, false
	case inString && data[0] == '\\':
		return 2, false
	case inString:
		return 1, false
	}
	switch end := bytes.IndexAny(data, "{}[],: \t\r\n"); {
	case end < 0:
		return len(data), false
	case end > 0:
		return end, false
	}
	return 1, true
}
