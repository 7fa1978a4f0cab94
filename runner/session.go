package runner

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/wsbatch/wsbatch/runner/internal/wire"
	"github.com/wsbatch/wsbatch/signer"
	"github.com/wsbatch/wsbatch/spec"
)

const maxTokenReply = 1 << 20

var userAgent = []string{"wsbatch"}

// A session signs the requests of one credential.
type session struct {
	client     *client
	key        *key
	credential *spec.Credential
	signer     signer.Signer // for the two WSKey types
	oauth      *signer.OAuth

	// proof lapses when a token is refused.
	proof *proof
	// refusing makes one step of dropping a token and its proof.
	refusing    sync.Mutex
	scopeWarned sync.Once
}

func newSession(c *client, k *key, credential *spec.Credential) *session {
	s := &session{client: c, key: k, credential: credential, proof: newProof(k.probe, credential)}
	switch credential.Type {
	case spec.WSKeyV1:
		s.signer = signer.V1{Key: credential.Key, InQuery: credential.KeyInQuery}
	case spec.WSKeyV2:
		s.signer = signer.V2{
			Key: credential.Key, Secret: credential.Secret, Now: k.now,
			PrincipalID: credential.PrincipalID, PrincipalIDNS: credential.PrincipalIDNS,
		}
	case spec.OAuth:
		s.oauth = &signer.OAuth{
			Key: credential.Key, Secret: credential.Secret, Scopes: credential.Scopes,
			TokenURL: cmp.Or(credential.TokenURL, signer.DefaultTokenURL), Transport: tokenTransport{c},
		}
	}
	return s
}

func (s *session) newJobProof() *proof {
	return newProof(make(chan struct{}, 1), s.credential)
}

// A reply is what came of one request, with every secret blanked.
type reply struct {
	method, url    string
	forToken, left bool
	// response is nil if no answer began. It has no body if err is set.
	response *spec.Response
	err      error
	redacted bool

	sent time.Time
	took time.Duration
	// skew and token are what the request was signed with.
	skew  time.Duration
	token string
}

func (r *reply) status() int {
	if r.response == nil {
		return 0
	}
	return r.response.Status
}

// send signs and sends a request. It comes after every wait, or the timestamp would arrive stale.
func (s *session) send(request spec.Request, job *spec.Job, token string) reply {
	r := reply{method: request.Method, url: request.URL, sent: time.Now(), skew: time.Duration(s.key.skew.Load()), token: token}
	req, err := s.signed(request, token)
	if err != nil {
		r.err = err
		return r
	}
	s.client.requests.Add(1)
	answer, err := s.client.wire.Do(req, wire.Terms{Deadline: r.sent.Add(job.Timeout), MaxBody: job.MaxBody, Once: !job.Idempotent})
	r.left, r.err, r.took = answer.Left, err, time.Since(r.sent)
	if answer.Status == 0 && err == nil {
		r.err = errors.New("the answer has no status")
	}
	if answer.Status != 0 {
		r.response = &spec.Response{URL: request.URL, Status: answer.Status, Header: answer.Header, Body: answer.Body}
		r.redacted = s.blank(r.response, signatureOf(req), token)
	}
	return r
}

func (s *session) signed(request spec.Request, token string) (*http.Request, error) {
	var body io.Reader
	if len(request.Body) > 0 {
		body = bytes.NewReader(request.Body)
	}
	req, err := http.NewRequest(request.Method, request.URL, body)
	if err != nil {
		return nil, err
	}
	req.Header["User-Agent"] = userAgent
	maps.Copy(req.Header, request.Header)
	if s.signer != nil {
		return req, s.signer.Sign(req)
	}
	if token != "" {
		req.Header.Set("Authorization", "Bearer "+token)
	}
	return req, nil
}

func signatureOf(req *http.Request) string {
	_, rest, _ := strings.Cut(req.Header.Get("Authorization"), ` signature="`)
	signature, _, _ := strings.Cut(rest, `"`)
	return signature
}

// blank comes before the plan reads a response, so that nothing it computes can carry a secret on.
func (s *session) blank(response *spec.Response, signature, token string) (changed bool) {
	secrets := &s.client.secrets
	response.Body, changed = secrets.Bytes(response.Body, signature)
	for name, values := range response.Header {
		if _, named := secrets.String(name, signature); named || holdsFolded(name, s.credential.Key, s.credential.Secret, token) {
			delete(response.Header, name)
			changed = true
		}
		for i, value := range values {
			if clean, found := secrets.String(value, signature); found {
				values[i], changed = clean, true
			}
		}
	}
	return changed
}

// holdsFolded is for the names of headers, whose case is lost on the way.
func holdsFolded(name string, secrets ...string) bool {
	const shortest = 12 // anything less could be a part of an ordinary name
	return slices.ContainsFunc(secrets, func(secret string) bool {
		return len(secret) >= shortest && len(name) >= len(secret) && strings.Contains(strings.ToLower(name), strings.ToLower(secret))
	})
}

// fetchToken asks for a token. The reply has an error or a response only if there is none.
func (s *session) fetchToken(timeout time.Duration) (signer.Token, reply) {
	r := reply{method: http.MethodPost, url: s.oauth.TokenURL, forToken: true, sent: time.Now()}
	ctx, cancel := context.WithTimeout(s.client.flight, timeout)
	defer cancel()
	s.client.requests.Add(1)
	token, err := s.oauth.Renew(ctx)
	r.took = time.Since(r.sent)
	if refusal, ok := errors.AsType[*signer.TokenError](err); ok {
		r.response = &spec.Response{Status: refusal.Status, Header: refusal.Header, Body: []byte(refusal.Message)}
		s.blank(r.response, "", "")
	} else if r.err = err; err == nil {
		s.client.secrets.AddToken(token.AccessToken)
	}
	return token, r
}

func (s *session) cachedToken() (signer.Token, bool) {
	s.refusing.Lock()
	defer s.refusing.Unlock()
	return s.oauth.Cached()
}

// refuseToken drops a token that drew a 401. A late refusal of an earlier one changes nothing.
func (s *session) refuseToken(token string) {
	s.refusing.Lock()
	defer s.refusing.Unlock()
	if current, ok := s.oauth.Cached(); !ok || current.AccessToken == token {
		s.proof.proven.Store(false)
		s.oauth.Invalidate(token)
	}
}

func (s *session) warnOfScopes(token signer.Token) {
	if len(token.MissingScopes) > 0 {
		s.scopeWarned.Do(func() {
			s.client.warn(fmt.Sprintf("credential %q: %s", s.credential.Name, missingScopes(token)))
		})
	}
}

func missingScopes(token signer.Token) string {
	return fmt.Sprintf("the token lacks the scope %s; it was granted only %s. Ask OCLC to add that service to the key, or remove it from scopes.",
		strings.Join(token.MissingScopes, ", "), strings.Join(token.Scopes, ", "))
}

// tokenTransport sends token requests the way that all others go.
type tokenTransport struct{ client *client }

func (t tokenTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	req = req.Clone(req.Context())
	req.Header["User-Agent"] = userAgent
	deadline, _ := req.Context().Deadline() // fetchToken sets one
	answer, err := t.client.wire.Do(req, wire.Terms{Deadline: deadline, MaxBody: maxTokenReply, Once: true})
	// A refusal stands even if its body breaks off: it must not look worth a retry.
	if err != nil && answer.Status < http.StatusBadRequest {
		return nil, err
	}
	return &http.Response{StatusCode: answer.Status, Header: answer.Header, Body: io.NopCloser(bytes.NewReader(answer.Body))}, nil
}
