package signer

import (
	"errors"
	"math/rand"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"testing/quick"

	"github.com/google/go-cmp/cmp"
)

// checkProperty tries a property on the same generated values on every run.
func checkProperty(t *testing.T, property any) {
	t.Helper()
	if err := quick.Check(property, &quick.Config{MaxCount: 100, Rand: rand.New(rand.NewSource(1))}); err != nil {
		t.Error(err)
	}
}

// params are query parameters of arbitrary bytes.
type params []struct{ Name, Value []byte }

func (ps params) values() url.Values {
	values := url.Values{}
	for _, p := range ps {
		values.Add(string(p.Name), string(p.Value))
	}
	return values
}

func verifierOf(secret string) *Verifier {
	return &Verifier{Secret: func(string) (string, bool) { return secret, true }, Now: newClock().now}
}

func TestWhateverIsSignedVerifiesAndKeepsItsValues(t *testing.T) {
	checkProperty(t, func(secret string, ps params) bool {
		secret += "="
		req := &http.Request{URL: &url.URL{RawQuery: ps.values().Encode()}}
		if err := (V2{Key: "k", Secret: secret, Now: newClock().now}).Sign(req); err != nil {
			return false
		}
		_, err := verifierOf(secret).Verify(req)
		return err == nil && cmp.Equal(req.URL.Query(), ps.values())
	})
}

func TestNoChangeToASignedPartVerifies(t *testing.T) {
	inHeader := func(from, to string) func(*http.Request) {
		return func(r *http.Request) {
			r.Header.Set("Authorization", strings.Replace(r.Header.Get("Authorization"), from, to, 1))
		}
	}
	for name, change := range map[string]func(*http.Request){
		"key":               inHeader(`clientId="`, `clientId="x`),
		"timestamp":         inHeader(`"1700000000"`, `"1700000001"`),
		"nonce":             inHeader(`nonce="`, `nonce="0`),
		"signature":         inHeader(`signature="`, `signature="A`),
		"method":            func(r *http.Request) { r.Method = http.MethodDelete },
		"first name":        func(r *http.Request) { r.URL.RawQuery = "x" + r.URL.RawQuery },
		"last value":        func(r *http.Request) { r.URL.RawQuery += "%00" },
		"parameter added":   func(r *http.Request) { r.URL.RawQuery += "&=" },
		"parameter doubled": func(r *http.Request) { r.URL.RawQuery += "&a=1" },
		"parameter removed": func(r *http.Request) { _, r.URL.RawQuery, _ = strings.Cut(r.URL.RawQuery, "&") },
		"parameters joined": func(r *http.Request) { r.URL.RawQuery = strings.Replace(r.URL.RawQuery, "&", "%0A", 1) },
	} {
		t.Run(name, func(t *testing.T) {
			checkProperty(t, func(ps params) bool {
				req := &http.Request{URL: &url.URL{RawQuery: "a=1&b=2&" + ps.values().Encode()}}
				if err := (V2{Key: "k", Secret: "s", Now: newClock().now}).Sign(req); err != nil {
					return false
				}
				change(req)
				_, err := verifierOf("s").Verify(req)
				return errors.Is(err, ErrBadSignature)
			})
		})
	}
}
