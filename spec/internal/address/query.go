package address

import (
	"net/url"
	"strings"
)

// Escape percent-encodes s as one component of a path or query.
func Escape(s string) string { return escapeExcept(s, "") }

func escapeExcept(s, kept string) string {
	const hex = "0123456789ABCDEF"
	var escaped []byte
	for i := range len(s) {
		c := s[i]
		switch {
		case !unreserved(c) && strings.IndexByte(kept, c) < 0:
			if escaped == nil {
				escaped = append(make([]byte, 0, len(s)+16), s[:i]...)
			}
			escaped = append(escaped, '%', hex[c>>4], hex[c&15])
		case escaped != nil:
			escaped = append(escaped, c)
		}
	}
	if escaped == nil {
		return s
	}
	return string(escaped)
}

func unreserved(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '-' || c == '.' || c == '_' || c == '~'
}

// strictQuery re-encodes a query whose escapes are valid, keeping its order. OCLC's own clients disagree on what
// +, ; and a bare name mean, so none is left on the wire.
func strictQuery(query string) string {
	var strict strings.Builder
	for pair := range strings.SplitSeq(query, "&") {
		if pair == "" {
			continue
		}
		if strict.Len() > 0 {
			strict.WriteByte('&')
		}
		name, value, _ := strings.Cut(pair, "=")
		name, _ = url.QueryUnescape(name)
		value, _ = url.QueryUnescape(value)
		strict.WriteString(Escape(name))
		strict.WriteByte('=')
		strict.WriteString(Escape(value))
	}
	return strict.String()
}

// Add appends a query parameter.
func (u *URL) Add(name, value string) {
	if u.Query == "" {
		u.Query = Escape(name) + "=" + Escape(value)
		return
	}
	u.Query += "&" + Escape(name) + "=" + Escape(value)
}

// Set replaces every query parameter of that name.
func (u *URL) Set(name, value string) {
	var kept []string
	for pair := range strings.SplitSeq(u.Query, "&") {
		if pair != "" && !strings.HasPrefix(pair, Escape(name)+"=") {
			kept = append(kept, pair)
		}
	}
	u.Query = strings.Join(kept, "&")
	u.Add(name, value)
}
