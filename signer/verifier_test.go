package signer

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// clock is a time that a test moves by hand.
type clock struct{ time.Time }

func newClock() *clock                   { return &clock{time.Unix(1_700_000_000, 0)} }
func (c *clock) now() time.Time          { return c.Time }
func (c *clock) advance(d time.Duration) { c.Time = c.Add(d) }

func knowsK(key string) (string, bool) { return "s", key == "k" }

func signed(t *testing.T, s V2) *http.Request {
	t.Helper()
	req := get(t, "https://h.example/p?a=1")
	if err := s.Sign(req); err != nil {
		t.Fatal(err)
	}
	return req
}

func TestVerifyHeaderSpellings(t *testing.T) {
	header, err := V2{Key: "k", Secret: "s", PrincipalID: "p", PrincipalIDNS: "ns"}.
		Authorization(Message{URL: &url.URL{}, Timestamp: "1700000000", Nonce: "0a1b2c3d"})
	if err != nil {
		t.Fatal(err)
	}
	for _, tc := range []struct {
		old, new string
		want     error
	}{
		{"clientId", "clientID", nil},
		{", ", ",", nil},
		{", nonce", `, extra="x", nonce`, nil},
		{header, "", ErrMalformed},
		{"hmac/v1", "hmac/v2", ErrMalformed},
		{"nonce=", "once=", ErrMalformed},
		{", nonce", `, nonce="1", nonce`, ErrMalformed},
		{`"ns"`, `"ns`, ErrMalformed},
		{`"1700000000"`, `"+1700000000"`, ErrMalformed},
		{`"1700000000"`, `"99999999999999999999"`, ErrMalformed},
		{`"k"`, `"other"`, ErrUnknownKey},
		{"0a1b2c3d", "0a1b2c3e", ErrBadSignature},
	} {
		req := get(t, "https://h.example/")
		req.Header.Set("Authorization", strings.ReplaceAll(header, tc.old, tc.new))
		got, err := (&Verifier{Secret: knowsK, Now: newClock().now}).Verify(req)
		if !errors.Is(err, tc.want) {
			t.Errorf("%s → %s: got %v, want %v", tc.old, tc.new, err, tc.want)
		}
		if want := (Identity{"k", "0a1b2c3d", "p", "ns"}); err == nil && got != want {
			t.Errorf("%s → %s: got %+v, want %+v", tc.old, tc.new, got, want)
		}
	}
}

func TestVerifyWindow(t *testing.T) {
	for skew, want := range map[time.Duration]error{
		-301 * time.Second: ErrStale, -300 * time.Second: nil, 300 * time.Second: nil, 301 * time.Second: ErrStale,
	} {
		client := newClock()
		client.advance(skew)
		v := Verifier{Secret: knowsK, Now: newClock().now}
		if _, err := v.Verify(signed(t, V2{Key: "k", Secret: "s", Now: client.now})); !errors.Is(err, want) {
			t.Errorf("skew %v: got %v, want %v", skew, err, want)
		}
	}
}

func TestNoncesAreKeptAsLongAsNeededAndNoLonger(t *testing.T) {
	const window = 10 // seconds
	server := newClock()
	v := Verifier{Secret: knowsK, Window: window * time.Second, Now: server.now}
	// A client as far ahead as is allowed makes the longest-lived requests.
	s := V2{Key: "k", Secret: "s", Now: func() time.Time { return server.Add(v.Window) }}
	var sent []*http.Request
	for second := range 10 * window {
		sent = append(sent, signed(t, s))
		for then, req := range sent {
			var want error
			if age := second - then; age > 2*window {
				want = ErrStale
			} else if age > 0 {
				want = ErrReplayed
			}
			if _, err := v.Verify(req); !errors.Is(err, want) {
				t.Fatalf("request of second %d at second %d: got %v, want %v", then, second, err, want)
			}
		}
		server.advance(time.Second)
	}
	if kept := len(v.seen.current) + len(v.seen.previous); kept > 5*window {
		t.Errorf("%d nonces are kept at one a second, with a window of %d s", kept, window)
	}
}

func TestOneOfConcurrentCopiesIsAccepted(t *testing.T) {
	v := Verifier{Secret: knowsK}
	req := signed(t, V2{Key: "k", Secret: "s"})
	var accepted atomic.Int32
	var wg sync.WaitGroup
	for range 32 {
		wg.Go(func() {
			if _, err := v.Verify(req); err == nil {
				accepted.Add(1)
			}
		})
	}
	wg.Wait()
	if accepted.Load() != 1 {
		t.Errorf("%d copies were accepted", accepted.Load())
	}
}
