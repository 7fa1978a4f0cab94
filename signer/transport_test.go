package signer

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// fetch sends a request and returns the body of its answer.
func fetch(rt http.RoundTripper, req *http.Request) (string, error) {
	resp, err := (&http.Client{Transport: rt}).Do(req)
	if err != nil {
		return "", err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	return string(body), err
}

func TestTransportLeavesTheCallersRequestAlone(t *testing.T) {
	base := roundTripFunc(func(*http.Request) (*http.Response, error) { return response(http.StatusOK, ""), nil })
	for _, s := range []Signer{V1{Key: "k", InQuery: true}, V2{Key: "k", Secret: "s"}} {
		req := get(t, "https://h.example/?q=a+b")
		resp, err := Transport{Signer: s, Base: base}.RoundTrip(req)
		if err != nil {
			t.Fatal(err)
		}
		resp.Body.Close()
		if req.URL.RawQuery != "q=a+b" || len(req.Header) != 0 || resp.Request != req {
			t.Errorf("%T: the request became %v %v, and the response is for %v", s, req.URL, req.Header, resp.Request.URL)
		}
	}
}

func TestRedirectsAreSignedOnlyWithinTheFirstOrigin(t *testing.T) {
	for _, tc := range []struct {
		chain  []string
		signed []bool
	}{
		{[]string{"https://a.example/0", "https://A.example:443/1"}, []bool{true, true}},
		{[]string{"https://a.example/0", "http://a.example/1"}, []bool{true, false}},
		{[]string{"https://a.example/0", "https://a.example:444/1"}, []bool{true, false}},
		{[]string{"https://a.example/0", "https://sub.a.example/1", "https://sub.a.example/2"}, []bool{true, false, false}},
		{[]string{"https://a.example/0", "https://b.example/1", "https://a.example/2"}, []bool{true, false, false}},
	} {
		for _, s := range []Signer{V1{Key: testKey}, &V1{Key: testKey, InQuery: true}, V2{Key: testKey, Secret: "s"}} {
			var got []bool
			base := roundTripFunc(func(req *http.Request) (*http.Response, error) {
				got = append(got, strings.Contains(fmt.Sprint(req.URL, req.Header), testKey))
				if len(got) == len(tc.chain) {
					return response(http.StatusOK, ""), nil
				}
				resp := response(http.StatusFound, "")
				resp.Header.Set("Location", tc.chain[len(got)]+"?"+req.URL.RawQuery)
				return resp, nil
			})
			if _, err := fetch(Transport{Signer: s, Base: base}, get(t, tc.chain[0])); err != nil || !cmp.Equal(got, tc.signed) {
				t.Errorf("%v through %v: the key went with %v (%v), want %v", s, tc.chain, got, err, tc.signed)
			}
		}
	}
}

func TestAQueryKeyStaysOutOfErrors(t *testing.T) {
	cause := errors.New("refused")
	base := roundTripFunc(func(req *http.Request) (*http.Response, error) { return nil, fmt.Errorf("%s: %w", req.URL, cause) })
	_, err := fetch(Transport{Signer: V1{Key: testKey, InQuery: true}, Base: base}, get(t, "https://h.example/"))
	if !errors.Is(err, cause) || strings.Contains(err.Error(), testKey) {
		t.Errorf("got %v, want the cause without the key", err)
	}
}

type closeRecorder struct {
	io.Reader
	closed bool
}

func (c *closeRecorder) Close() error {
	c.closed = true
	return nil
}

func TestTransportClosesTheBodyWhenItCannotSign(t *testing.T) {
	base := roundTripFunc(func(*http.Request) (*http.Response, error) { return response(http.StatusOK, ""), nil })
	for _, s := range []Signer{nil, V2{}} {
		body := &closeRecorder{Reader: strings.NewReader("x")}
		req := httptest.NewRequest(http.MethodPost, "https://h.example/", body)
		req.RequestURI = ""
		if _, err := fetch(Transport{Signer: s, Base: base}, req); err == nil || !body.closed {
			t.Errorf("%T: got %v, body closed: %t", s, err, body.closed)
		}
	}
}

func TestTransportDropsARefusedToken(t *testing.T) {
	for status, wantCached := range map[int]bool{http.StatusOK: true, http.StatusUnauthorized: false} {
		o := oauthAnswered(http.StatusOK, `{"access_token":"tk"}`)
		base := roundTripFunc(func(*http.Request) (*http.Response, error) { return response(status, ""), nil })
		_, err := fetch(Transport{Signer: o, Base: base}, get(t, "https://h.example/"))
		if _, cached := o.Cached(); err != nil || cached != wantCached {
			t.Errorf("after a %d, cached is %t (%v)", status, cached, err)
		}
	}
}
