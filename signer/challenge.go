package signer

import "strings"

// A Challenge is the reason for a refusal, from a WWW-Authenticate header.
type Challenge struct {
	Scheme      string // such as "WSKeyV2"
	Code        string // the error parameter, such as "invalid_token"
	Description string // the error_description parameter
}

// ParseChallenge reads the value of a WWW-Authenticate header, and reports
// whether it holds a challenge. Parameters may be separated by spaces, as OCLC
// writes them, or by commas. Of several challenges it returns the first that
// gives a reason, or else the first. Whatever precedes a syntax error is kept.
func ParseChallenge(header string) (Challenge, bool) {
	var first Challenge
	for {
		scheme, rest := cutWord(header)
		if scheme == "" || strings.HasPrefix(rest, "=") {
			return first, first.Scheme != ""
		}
		c := Challenge{Scheme: scheme}
		header = scanParams(rest, func(name, value string) {
			switch name {
			case "error":
				c.Code = value
			case "error_description":
				c.Description = value
			}
		})
		if c.Code != "" || c.Description != "" {
			return c, true
		}
		if first.Scheme == "" {
			first = c
		}
	}
}

// Replayed reports whether the request was refused because its nonce had been
// used. Only the description tells this from a wrong signature.
func (c Challenge) Replayed() bool {
	return strings.HasPrefix(strings.ToLower(strings.TrimSpace(c.Description)), "request is not unique")
}
