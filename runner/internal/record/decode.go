package record

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"strconv"
	"time"

	"github.com/tidwall/gjson"
)

// decode stores value, which is valid JSON, and reports whether it suits f.
func (p *parser) decode(f field, value []byte) (ok bool) {
	r := &p.record
	switch f {
	case fieldV:
		p.version, ok = decodeInt(value)
		return ok && p.version >= 1
	case fieldJob:
		r.Job, ok = decodeString(value)
	case fieldKey:
		r.Key, ok = decodeString(value)
	case fieldPage:
		r.Page, ok = decodeInt(value)
	case fieldRow:
		r.Row, ok = decodeInt(value)
	case fieldParent:
		r.Parent = new(Parent)
		r.Parent.Job, r.Parent.Key, ok = decodePair(value, `"job"`, `"key"`)
	case fieldOK:
		r.OK, ok = decodeBool(value)
	case fieldStatus:
		r.Status, ok = decodeInt(value)
	case fieldAttempts:
		r.Attempts, ok = decodeInt(value)
	case fieldError:
		kind, message, ok := decodePair(value, `"kind"`, `"message"`)
		r.Error = &Error{Kind(kind), message}
		return ok
	case fieldFingerprint:
		r.Fingerprint, ok = decodeFingerprint(value)
	case fieldNext:
		r.Next, ok = value, true
	case fieldRedacted:
		r.Redacted, ok = decodeBool(value)
	case fieldSandbox:
		r.Sandbox, ok = decodeBool(value)
	case fieldMethod:
		r.Method, ok = decodeString(value)
	case fieldURL:
		r.URL, ok = decodeString(value)
	case fieldStartedAt:
		r.StartedAt, ok = decodeTime(value)
	case fieldDuration:
		ms, ok := decodeInt(value)
		r.Duration = time.Duration(ms) * time.Millisecond
		return ok
	case fieldInput:
		r.Input, ok = value, value[0] == '{'
	case fieldRows:
		r.Rows, ok = value, value[0] == '['
	case fieldHeaders:
		r.Header, ok = decodeHeader(value)
	case fieldBody:
		if r.BodyForm == NoBody { // else this is the null that a tool put in a gap
			r.Body, r.BodyForm = value, JSONBody
		}
		return true
	case fieldBodyText:
		r.Body, ok = unquote(value)
		r.BodyForm = TextBody
	case fieldBodyBase64:
		r.Body, ok = decodeBase64(value)
		r.BodyForm = BinaryBody
	}
	return ok
}

// unquote returns the text of a JSON string, in place if it has no escapes.
func unquote(value []byte) ([]byte, bool) {
	if value[0] != '"' {
		return nil, false
	}
	if bytes.IndexByte(value, '\\') < 0 {
		return value[1 : len(value)-1 : len(value)-1], true
	}
	return []byte(gjson.ParseBytes(value).Str), true
}

func decodeString(value []byte) (string, bool) {
	text, ok := unquote(value)
	return string(text), ok
}

// decodeInt takes 200.0 too, which pandas writes in a column that has gaps.
func decodeInt(value []byte) (int, bool) {
	n, err := strconv.Atoi(string(bytes.TrimSuffix(value, []byte(".0"))))
	return n, err == nil
}

// decodeTime takes a space for the T too, as databases write it.
func decodeTime(value []byte) (t time.Time, ok bool) {
	if bytes.IndexByte(value, ' ') >= 0 {
		value = bytes.Replace(value, []byte(" "), []byte("T"), 1)
	}
	err := t.UnmarshalJSON(value)
	return t, err == nil
}

func decodeBool(value []byte) (b, ok bool) {
	return value[0] == 't', value[0] == 't' || value[0] == 'f'
}

func decodeFingerprint(value []byte) (uint64, bool) {
	text, ok := unquote(value)
	n, err := strconv.ParseUint(string(text), 16, 64)
	return n, ok && err == nil
}

func decodeBase64(value []byte) ([]byte, bool) {
	text, ok := unquote(value)
	data, err := base64.StdEncoding.AppendDecode(nil, text)
	return data, ok && err == nil
}

// decodePair reads the two strings that an object holds under these quoted names.
func decodePair(object []byte, nameA, nameB string) (a, b string, ok bool) {
	var hasA, hasB bool
	walkObject(object, func(name, value []byte) bool {
		switch string(name) {
		case nameA:
			a, hasA = decodeString(value)
		case nameB:
			b, hasB = decodeString(value)
		}
		return true
	})
	return a, b, hasA && hasB
}

// decodeHeader restores the canonical names, which Header.Get needs.
func decodeHeader(object []byte) (http.Header, bool) {
	var fields map[string]string
	if err := json.Unmarshal(object, &fields); err != nil {
		return nil, false
	}
	header := make(http.Header, len(fields))
	for name, value := range fields {
		header.Set(name, value)
	}
	return header, true
}
