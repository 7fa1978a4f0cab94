package signer

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func FuzzParseChallenge(f *testing.F) {
	for _, tc := range challengeCases {
		f.Add(tc.header)
	}
	quote := strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace
	f.Fuzz(func(t *testing.T, header string) {
		c, ok := ParseChallenge(header)
		if !ok {
			if c != (Challenge{}) {
				t.Fatalf("got %+v with false", c)
			}
			return
		}
		written := fmt.Sprintf(`%s error="%s" error_description="%s"`, c.Scheme, quote(c.Code), quote(c.Description))
		if again, _ := ParseChallenge(written); again != c {
			t.Fatalf("%+v reads back as %+v", c, again)
		}
	})
}

func FuzzParseAuthorization(f *testing.F) {
	f.Add(v2Scheme + ` clientId="k", timestamp="1", nonce="2", signature="s=", principalID="p", principalIDNS="ns"`)
	f.Add(v2Scheme + ` clientID=k,timestamp=1,nonce="\2",signature="s`)
	f.Fuzz(func(t *testing.T, header string) {
		a, err := parseAuthorization(header)
		if err != nil {
			if !errors.Is(err, ErrMalformed) {
				t.Fatalf("got %v, want ErrMalformed", err)
			}
			return
		}
		// Whatever the verifier reads, the signer can write.
		s := V2{Key: a.Key, Secret: "s", PrincipalID: a.PrincipalID, PrincipalIDNS: a.PrincipalIDNS}
		written, err := s.Authorization(Message{URL: &url.URL{}, Timestamp: a.timestamp, Nonce: a.Nonce})
		if err != nil {
			t.Fatal(err)
		}
		again, err := parseAuthorization(written)
		if err != nil || again.Identity != a.Identity || again.timestamp != a.timestamp {
			t.Fatalf("%+v reads back as %+v (%v)", a, again, err)
		}
	})
}

func FuzzStrictQuery(f *testing.F) {
	for _, v := range loadVectors(f) {
		f.Add(get(f, v.URL).URL.RawQuery)
	}
	f.Add("%&%4&%4g=%+1&=&%_1")
	const pair = `([\w.~-]|%[0-9A-F]{2})*=([\w.~-]|%[0-9A-F]{2})*`
	shape := regexp.MustCompile(`^(` + pair + `(&` + pair + `)*)?$`)
	f.Fuzz(func(t *testing.T, query string) {
		strict := strictQuery(query)
		if !shape.MatchString(strict) || strictQuery(strict) != strict {
			t.Fatalf("%q is not strict", strict)
		}
		want, err := url.ParseQuery(query)
		if err != nil {
			return // net/url has no reading to compare with
		}
		if got, _ := url.ParseQuery(strict); !cmp.Equal(got, want) {
			t.Fatalf("values changed from %q to %q", want, got)
		}
	})
}
