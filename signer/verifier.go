package signer

import (
	"crypto/hmac"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"
)

// The reasons for which [Verifier.Verify] refuses a request, in the order in
// which it looks for them. Test for them with [errors.Is].
var (
	ErrMalformed    = errors.New("malformed WSKey v2 Authorization header")
	ErrUnknownKey   = errors.New("unknown key")
	ErrBadSignature = errors.New("request has invalid signature")
	ErrStale        = errors.New("timestamp is too far from the current time")
	ErrReplayed     = errors.New("request is not unique")
)

const defaultWindow = 5 * time.Minute

// A Verifier checks WSKey v2 signatures, as a server does. It is safe for
// concurrent use, and must not be copied or changed after its first use.
type Verifier struct {
	// Secret returns the secret of a key, and whether the key is known.
	Secret func(key string) (string, bool)
	// Window is how far a timestamp may lie from now, either way. Zero means
	// five minutes. Nonces are forgotten once it would refuse them anyway.
	Window time.Duration
	// Now is the clock. Nil means [time.Now].
	Now func() time.Time

	seen replayCache
}

// An Identity is what a verified request says of its sender. The signature does
// not cover the principal.
type Identity struct {
	Key, Nonce                 string
	PrincipalID, PrincipalIDNS string
}

// Verify checks the Authorization header of req and uses up its nonce. Like
// OCLC's service, it expects an empty body hash.
func (v *Verifier) Verify(req *http.Request) (Identity, error) {
	auth, err := parseAuthorization(req.Header.Get("Authorization"))
	if err != nil {
		return Identity{}, err
	}
	if v.Secret == nil {
		return Identity{}, ErrUnknownKey
	}
	secret, known := v.Secret(auth.Key)
	if !known {
		return Identity{}, ErrUnknownKey
	}

	m := Message{Method: req.Method, URL: req.URL, Timestamp: auth.timestamp, Nonce: auth.Nonce}
	want := V2{Key: auth.Key, Secret: secret}.signature(m)
	if !hmac.Equal([]byte(auth.signature), []byte(want)) {
		return Identity{}, ErrBadSignature
	}

	window := v.Window
	if window <= 0 {
		window = defaultWindow
	}
	now := readClock(v.Now)
	if now.Sub(auth.signedAt).Abs() > window {
		return Identity{}, ErrStale
	}
	// A request dated one window ahead stays acceptable for two.
	if !v.seen.add(auth.Key, auth.Nonce, now, 2*window) {
		return Identity{}, ErrReplayed
	}
	return auth.Identity, nil
}

// authorization is a parsed v2 Authorization header.
type authorization struct {
	Identity
	timestamp, signature string
	signedAt             time.Time
}

func parseAuthorization(header string) (authorization, error) {
	scheme, params := cutWord(header)
	if scheme != v2Scheme {
		return authorization{}, fmt.Errorf("%w: it does not start with %s", ErrMalformed, v2Scheme)
	}
	var a authorization
	var ambiguous bool
	rest := scanParams(params, func(name, value string) {
		if field := a.field(name); field != nil {
			ambiguous = ambiguous || *field != "" || checkQuotable(name, value) != nil
			*field = value
		}
	})
	if rest != "" || ambiguous {
		return authorization{}, fmt.Errorf("%w: a parameter is garbled or repeated", ErrMalformed)
	}
	if a.Key == "" || a.Nonce == "" || a.signature == "" {
		return authorization{}, fmt.Errorf("%w: clientId, nonce and signature are required", ErrMalformed)
	}
	seconds, err := strconv.ParseUint(a.timestamp, 10, 62)
	if err != nil {
		return authorization{}, fmt.Errorf("%w: timestamp must be in POSIX seconds", ErrMalformed)
	}
	a.signedAt = time.Unix(int64(seconds), 0)
	return a, nil
}

// field returns the place for a parameter's value, or nil if it has none.
func (a *authorization) field(name string) *string {
	switch name {
	case "clientid":
		return &a.Key
	case "timestamp":
		return &a.timestamp
	case "nonce":
		return &a.Nonce
	case "signature":
		return &a.signature
	case "principalid":
		return &a.PrincipalID
	case "principalidns":
		return &a.PrincipalIDNS
	}
	return nil
}
