package signer

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"
)

const redacted = "[redacted]"

// Format implements [fmt.Formatter], hiding the key.
func (s V1) Format(f fmt.State, _ rune) {
	fmt.Fprintf(f, "signer.V1{Key:%s InQuery:%t}", redacted, s.InQuery)
}

// Format implements [fmt.Formatter], hiding the key, secret and principal.
func (V2) Format(f fmt.State, _ rune) {
	fmt.Fprintf(f, "signer.V2{%s}", redacted)
}

// Format implements [fmt.Formatter], hiding the access token.
func (t Token) Format(f fmt.State, _ rune) {
	fmt.Fprintf(f, "signer.Token{AccessToken:%s Expires:%s Scopes:%v MissingScopes:%v}",
		redacted, t.Expires.Format(time.RFC3339), t.Scopes, t.MissingScopes)
}

// oauthFormatter is embedded in OAuth so that a value is as safe to print as a
// pointer. OAuth holds a lock, so it cannot have a value receiver of its own.
type oauthFormatter struct{}

// Format implements [fmt.Formatter], hiding the key, secret and token.
func (oauthFormatter) Format(f fmt.State, _ rune) {
	fmt.Fprintf(f, "signer.OAuth{%s}", redacted)
}

// blank hides each secret in text, whether it stands raw or escaped.
func blank(text string, secrets ...string) string {
	var forms []string
	for _, s := range secrets {
		if s != "" {
			forms = append(forms, s, url.QueryEscape(s), url.PathEscape(s), escape(s), strings.ReplaceAll(s, "/", `\/`))
		}
	}
	// Longest first, or a secret inside another would leave the rest of it showing.
	slices.SortFunc(forms, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	var pairs []string
	for _, form := range forms {
		pairs = append(pairs, form, redacted)
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// blankError returns err, with another message if its own holds a secret.
func blankError(err error, secrets ...string) error {
	if message := blank(err.Error(), secrets...); message != err.Error() {
		return &blankedError{message: message, cause: err}
	}
	return err
}

type blankedError struct {
	message string
	cause   error
}

func (e *blankedError) Error() string { return e.message }
func (e *blankedError) Unwrap() error { return e.cause }
