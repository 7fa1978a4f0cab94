package record

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// linePrefix starts every line that Append writes.
const linePrefix = `{"v":1,"job":"`

// Append appends r to dst as one line of UTF-8 JSON, with its line feed.
//
// The small fields come first, so that a reader can stop before the body.
func (r *Record) Append(dst []byte) []byte {
	dst = r.appendOutcome(dst)
	dst = r.appendData(dst)
	dst = appendHeader(dst, r.Header)
	dst = r.appendBody(dst)
	return append(dst, "}\n"...)
}

func (r *Record) appendOutcome(dst []byte) []byte {
	dst = appendString(dst, `{"v":1,"job":`, r.Job)
	dst = appendString(dst, `,"key":`, r.Key)
	dst = appendInt(dst, `,"page":`, int64(r.Page))
	dst = appendInt(dst, `,"row":`, int64(r.Row))
	if r.Parent != nil {
		dst = appendString(dst, `,"parent":{"job":`, r.Parent.Job)
		dst = appendString(dst, `,"key":`, r.Parent.Key)
		dst = append(dst, '}')
	}
	dst = strconv.AppendBool(append(dst, `,"ok":`...), r.OK)
	if r.Status != 0 {
		dst = appendInt(dst, `,"status":`, int64(r.Status))
	}
	dst = appendInt(dst, `,"attempts":`, int64(r.Attempts))
	if r.Error != nil {
		dst = appendString(dst, `,"error":{"kind":`, string(r.Error.Kind))
		dst = appendString(dst, `,"message":`, r.Error.Message)
		dst = append(dst, '}')
	}
	if r.Fingerprint != 0 {
		var sum [8]byte
		binary.BigEndian.PutUint64(sum[:], r.Fingerprint)
		dst = hex.AppendEncode(append(dst, `,"fingerprint":"`...), sum[:])
		dst = append(dst, '"')
	}
	dst = appendRaw(dst, `,"next":`, r.Next)
	if r.Redacted {
		dst = append(dst, `,"redacted":true`...)
	}
	if r.Sandbox {
		dst = append(dst, `,"sandbox":true`...)
	}
	return dst
}

func (r *Record) appendData(dst []byte) []byte {
	if r.Method != "" {
		dst = appendString(dst, `,"method":`, r.Method)
	}
	if r.URL != "" {
		dst = appendString(dst, `,"url":`, r.URL)
	}
	if !r.StartedAt.IsZero() {
		dst = appendTime(dst, `,"started_at":`, r.StartedAt)
	}
	dst = appendInt(dst, `,"duration_ms":`, r.Duration.Milliseconds())
	dst = appendRaw(dst, `,"input":`, r.Input)
	return appendRaw(dst, `,"rows":`, r.Rows)
}

func (r *Record) appendBody(dst []byte) []byte {
	switch {
	case r.BodyForm == NoBody:
		return dst
	case r.BodyForm == BinaryBody || !utf8.Valid(r.Body):
		dst = base64.StdEncoding.AppendEncode(append(dst, `,"body_base64":"`...), r.Body)
		return append(dst, '"')
	case r.BodyForm == JSONBody && len(r.Body) > 0:
		return appendOneLine(append(dst, `,"body":`...), r.Body)
	default:
		dst = appendEscaped(append(dst, `,"body_text":"`...), r.Body)
		return append(dst, '"')
	}
}

func appendHeader(dst []byte, h http.Header) []byte {
	type field struct {
		name   string
		values []string
	}
	fields := make([]field, 0, 32) // on the stack for all but odd responses
	for name, values := range h {
		if len(values) > 0 && !isCookie(name) {
			fields = append(fields, field{name, values})
		}
	}
	if len(fields) == 0 {
		return dst
	}
	slices.SortFunc(fields, func(a, b field) int {
		if c := compareLower(a.name, b.name); c != 0 {
			return c
		}
		return strings.Compare(a.name, b.name)
	})

	opening := `,"headers":{"`
	for i, f := range fields {
		if i > 0 && compareLower(f.name, fields[i-1].name) == 0 {
			dst = append(dst, ", "...)
		} else {
			dst = append(appendLower(append(dst, opening...), f.name), `":"`...)
			opening = `","`
		}
		for j, value := range f.values {
			if j > 0 {
				dst = append(dst, ", "...)
			}
			dst = appendText(dst, value)
		}
	}
	return append(dst, `"}`...)
}

func isCookie(name string) bool {
	return compareLower(name, "set-cookie") == 0 || compareLower(name, "set-cookie2") == 0 ||
		compareLower(name, "cookie") == 0
}

// compareLower orders two header names as their lower-case forms would be.
func compareLower(a, b string) int {
	for i := range min(len(a), len(b)) {
		if x, y := lower(a[i]), lower(b[i]); x != y {
			return cmp.Compare(x, y)
		}
	}
	return cmp.Compare(len(a), len(b))
}

func appendLower(dst []byte, name string) []byte {
	start := len(dst)
	dst = appendText(dst, name)
	for i := start; i < len(dst); i++ {
		dst[i] = lower(dst[i])
	}
	return dst
}

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

func appendInt(dst []byte, label string, n int64) []byte {
	return strconv.AppendInt(append(dst, label...), n, 10)
}

// appendTime gives UTC to the millisecond. Package time is far faster at plain RFC 3339 than at any other layout.
func appendTime(dst []byte, label string, t time.Time) []byte {
	dst = t.UTC().AppendFormat(append(append(dst, label...), '"'), time.RFC3339)
	ms := t.Nanosecond() / 1e6
	return append(dst[:len(dst)-1], '.', '0'+byte(ms/100), '0'+byte(ms/10%10), '0'+byte(ms%10), 'Z', '"')
}

func appendString(dst []byte, label, s string) []byte {
	dst = append(append(dst, label...), '"')
	return append(appendText(dst, s), '"')
}

// appendText appends s as the inside of a JSON string.
func appendText(dst []byte, s string) []byte {
	if !utf8.ValidString(s) {
		s = strings.ToValidUTF8(s, "\uFFFD")
	}
	return appendEscaped(dst, []byte(s)) // only read, so the compiler makes no copy
}

// appendEscaped escapes what JSON demands and no more, so that URLs and XML stay readable.
func appendEscaped(dst, text []byte) []byte {
	for {
		i := skipPlain(text, 0)
		dst = append(dst, text[:i]...)
		if i == len(text) {
			return dst
		}
		switch c := text[i]; c {
		case '"', '\\':
			dst = append(dst, '\\', c)
		case '\n':
			dst = append(dst, `\n`...)
		case '\r':
			dst = append(dst, `\r`...)
		case '\t':
			dst = append(dst, `\t`...)
		default:
			dst = hex.AppendEncode(append(dst, `\u00`...), []byte{c})
		}
		text = text[i+1:]
	}
}

// appendRaw appends a field whose value is JSON already, unless it is empty.
func appendRaw(dst []byte, label string, value []byte) []byte {
	if len(value) == 0 {
		return dst
	}
	if !utf8.Valid(value) {
		value = bytes.ToValidUTF8(value, []byte("\uFFFD"))
	}
	return appendOneLine(append(dst, label...), value)
}

// appendOneLine appends valid JSON without its line breaks and the indentation
// around them. A string cannot hold a bare line break, so this needs no parsing.
func appendOneLine(dst, value []byte) []byte {
	for line := range bytes.Lines(value) {
		for part := range bytes.SplitSeq(line, []byte{'\r'}) {
			dst = append(dst, bytes.TrimSpace(part)...)
		}
	}
	return dst
}
