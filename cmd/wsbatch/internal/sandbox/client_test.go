package sandbox

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
	"go.uber.org/goleak"

	"github.com/wsbatch/wsbatch/signer"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	pullListPath = "/circ/pulllist/"
	kbPath       = "/webservices/kb/rest/entries/search"
	bibsPath     = "/worldcat/manage/bibs/"
	searchPath   = "/worldcat/search/brief-bibs"
	whoHoldsPath = "/worldcat/search/v2/bibs-holdings"
	holdingsPath = "/worldcat/manage/institution/holdings/"
)

var (
	v1 = signer.V1{Key: Key}
	v2 = signer.V2{Key: Key, Secret: Secret, PrincipalID: PrincipalID, PrincipalIDNS: PrincipalIDNS}
)

// A client talks to a server of its own. It never retries or follows a redirect.
type client struct {
	*Server
	t         *testing.T
	transport *http.Transport
}

func start(t *testing.T, opts Options) client {
	t.Helper()
	s, err := Start("127.0.0.1:0", opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return client{Server: s, t: t, transport: &http.Transport{DisableKeepAlives: true}}
}

func (c client) oauth(scopes ...string) *signer.OAuth {
	return &signer.OAuth{Key: Key, Secret: Secret, Scopes: scopes, TokenURL: "http://" + c.Addr() + "/token", Transport: c.transport}
}

// request makes a request, signed by s unless that is nil.
func (c client) request(s signer.Signer, method, target, body string) *http.Request {
	c.t.Helper()
	req, err := http.NewRequestWithContext(c.t.Context(), method, "http://"+c.Addr()+target, strings.NewReader(body))
	if err == nil && s != nil {
		err = s.Sign(req)
	}
	if err != nil {
		c.t.Fatal(err)
	}
	req.Host = "metadata.api.oclc.org" // only a header, as in a rehearsal
	return req
}

// A result is a whole response. Its status is 0 if there was none.
type result struct {
	status int
	header http.Header
	body   string
}

func (r result) json(path string) string { return gjson.Get(r.body, path).Raw }

func (c client) send(req *http.Request) result {
	resp, err := c.transport.RoundTrip(req)
	if err != nil {
		return result{body: err.Error()}
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		c.t.Error(err)
	}
	return result{status: resp.StatusCode, header: resp.Header, body: string(body)}
}

func (c client) get(s signer.Signer, target string, accept ...string) result {
	c.t.Helper()
	req := c.request(s, http.MethodGet, target, "")
	req.Header["Accept"] = accept
	return c.send(req)
}

func (c client) post(s signer.Signer, target string) result {
	c.t.Helper()
	return c.send(c.request(s, http.MethodPost, target, ""))
}

// expect checks a result's status, and that its headers or body hold some text.
func (c client) expect(r result, status int, text string) {
	c.t.Helper()
	var all strings.Builder
	_ = r.header.Write(&all)
	all.WriteString(r.body)
	if r.status != status || !strings.Contains(all.String(), text) {
		c.t.Errorf("want %d with %s, got %d with\n%s", status, text, r.status, &all)
	}
}
