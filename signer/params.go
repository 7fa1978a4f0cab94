package signer

import "strings"

// separators stand between the parameters of an Authorization or
// WWW-Authenticate header.
const separators = " \t,"

// scanParams calls visit for each leading name=value pair of s, with the name
// in lower case. It returns what follows the last pair.
func scanParams(s string, visit func(name, value string)) (rest string) {
	for {
		name, after := cutWord(s)
		after, isPair := strings.CutPrefix(after, "=")
		if name == "" || !isPair {
			return strings.TrimLeft(s, separators)
		}
		value, after, ok := cutValue(strings.TrimLeft(after, " \t"))
		if !ok {
			return strings.TrimLeft(s, separators)
		}
		visit(strings.ToLower(name), value)
		s = after
	}
}

// cutWord splits off a scheme or a parameter name, and the space around it.
func cutWord(s string) (word, rest string) {
	word, rest = cutBefore(strings.TrimLeft(s, separators), separators+`="`)
	return word, strings.TrimLeft(rest, " \t")
}

// cutValue splits off a bare or quoted value. It fails on an unclosed quote.
func cutValue(s string) (value, rest string, ok bool) {
	if !strings.HasPrefix(s, `"`) {
		value, rest = cutBefore(s, separators)
		return value, rest, true
	}
	unquoted := make([]byte, 0, 128)
	for i := 1; i < len(s); i++ {
		if s[i] == '"' {
			return string(unquoted), s[i+1:], true
		}
		if s[i] == '\\' && i+1 < len(s) {
			i++
		}
		unquoted = append(unquoted, s[i])
	}
	return "", "", false
}

func cutBefore(s, chars string) (before, rest string) {
	if i := strings.IndexAny(s, chars); i >= 0 {
		return s[:i], s[i:]
	}
	return s, ""
}
