// Package signer authenticates HTTP requests to OCLC's web services.
//
// There is one [Signer] for each of OCLC's schemes: [V1] sends a bare WSKey,
// [V2] signs each request with an HMAC, and [OAuth] trades the key and secret
// for bearer tokens. [Transport] turns any of them into an [http.RoundTripper].
// [Verifier] is the server's side of V2, and [ParseChallenge] reads a refusal.
//
// Printing a signer or a [Token] with package fmt shows no key, secret or token.
//
// The package has been checked against OCLC's published example and a local
// stand-in, not against the live service.
package signer

import (
	"fmt"
	"net/http"
	"strings"
	"time"
)

// A Signer adds a credential to a request, changing it in place. Signing a
// request again replaces the earlier credential. The signers in this package
// are safe for concurrent use.
type Signer interface {
	Sign(*http.Request) error
}

func setHeader(req *http.Request, name, value string) {
	if req.Header == nil {
		req.Header = make(http.Header)
	}
	req.Header.Set(name, value)
}

// checkQuotable refuses a value that could end a quoted header parameter or add
// a line to the signed text. Like every check here it names the value and never
// quotes it: a secret is easily pasted into the wrong field.
func checkQuotable(name, value string) error {
	for i := range len(value) {
		if c := value[i]; c < ' ' || c == 0x7f || c == '"' || c == '\\' {
			return fmt.Errorf("the %s contains a quote, a backslash or a control character", name)
		}
	}
	return nil
}

func checkPresent(name, value string) error {
	if value == "" {
		return fmt.Errorf("the %s is empty", name)
	}
	return nil
}

func isDigits(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

// readClock reads an optional Now field.
func readClock(now func() time.Time) time.Time {
	if now == nil {
		return time.Now()
	}
	return now()
}
