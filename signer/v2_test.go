package signer

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"
)

type vector struct {
	Key, Secret, Timestamp, Nonce, Method, URL, Signature string
	QueryLines                                            string `json:"query_lines"`
}

// loadVectors returns OCLC's published example, followed by the other cases.
func loadVectors(tb testing.TB) []vector {
	tb.Helper()
	data, err := os.ReadFile("../testdata/signature-vectors.json")
	if err != nil {
		tb.Fatal(err)
	}
	var file struct {
		Published, Common vector
		Cases             []vector
	}
	if err := json.Unmarshal(data, &file); err != nil || len(file.Cases) == 0 {
		tb.Fatalf("read %d cases: %v", len(file.Cases), err)
	}
	file.Published.QueryLines = "inst=128807\n"
	vectors := []vector{file.Published}
	for _, c := range file.Cases {
		v := file.Common
		v.URL, v.QueryLines, v.Signature = c.URL, c.QueryLines, c.Signature
		vectors = append(vectors, v)
	}
	return vectors
}

func get(tb testing.TB, target string) *http.Request {
	tb.Helper()
	req, err := http.NewRequestWithContext(tb.Context(), http.MethodGet, target, nil)
	if err != nil {
		tb.Fatal(err)
	}
	return req
}

func TestSignatureVectors(t *testing.T) {
	for _, v := range loadVectors(t) {
		s := V2{Key: v.Key, Secret: v.Secret}
		m := Message{Method: v.Method, URL: get(t, v.URL).URL, Timestamp: v.Timestamp, Nonce: v.Nonce}

		want := fmt.Sprintf(`http://www.worldcat.org/wskey/v2/hmac/v1 clientId=%q, timestamp=%q, nonce=%q, signature=%q`,
			v.Key, v.Timestamp, v.Nonce, v.Signature)
		if got, err := s.Authorization(m); got != want {
			t.Errorf("%s: header\n%s (%v), want\n%s", v.URL, got, err, want)
		}
		want = fmt.Sprintf("%s\n%s\n%s\n\nGET\nwww.oclc.org\n443\n/wskey\n%s", v.Key, v.Timestamp, v.Nonce, v.QueryLines)
		if got, err := s.SignedText(m); got != want {
			t.Errorf("%s: signed text %q (%v), want %q", v.URL, got, err, want)
		}
	}
}

func TestSignedTextTakesBodyHashAndUpperCasesMethod(t *testing.T) {
	got, err := V2{Key: "k"}.SignedText(Message{Method: "post", URL: &url.URL{}, Timestamp: "1", Nonce: "2", BodyHash: "h="})
	if want := "k\n1\n2\nh=\nPOST\nwww.oclc.org\n443\n/wskey\n"; got != want {
		t.Errorf("got %q (%v), want %q", got, err, want)
	}
}

func TestSignSetsHeaderAndStrictQuery(t *testing.T) {
	s := V2{Key: "k", Secret: "s", PrincipalID: "p", PrincipalIDNS: "urn:ns", Now: func() time.Time { return time.Unix(42, 0) }}
	req := &http.Request{URL: &url.URL{RawQuery: "z=a+b&&flag&a=1;2&p=100%&n=%c3%b6"}}
	if err := s.Sign(req); err != nil {
		t.Fatal(err)
	}
	if want := "z=a%20b&flag=&a=1%3B2&p=100%25&n=%C3%B6"; req.URL.RawQuery != want {
		t.Errorf("query %q, want %q", req.URL.RawQuery, want)
	}
	shape := regexp.MustCompile(` clientId="k", timestamp="42", nonce="\d{30}", signature="\S{43}=", principalID="p", principalIDNS="urn:ns"$`)
	if header := req.Header.Get("Authorization"); !shape.MatchString(header) {
		t.Errorf("header %s does not match %s", header, shape)
	}
}

func TestAuthorizationRefusesBadValuesWithoutQuotingThem(t *testing.T) {
	for want, spoil := range map[string]func(*V2, *Message){
		"key is empty":        func(s *V2, _ *Message) { s.Key = "" },
		"secret is empty":     func(s *V2, _ *Message) { s.Secret = "" },
		"key contains":        func(s *V2, _ *Message) { s.Key = "hush\n" },
		"principal ID":        func(s *V2, _ *Message) { s.PrincipalID = `hush"` },
		"principal namespace": func(s *V2, _ *Message) { s.PrincipalIDNS = `hush\` },
		"no URL":              func(_ *V2, m *Message) { m.URL = nil },
		"timestamp":           func(_ *V2, m *Message) { m.Timestamp = "hush" },
		"nonce":               func(_ *V2, m *Message) { m.Nonce = "hush\x7f" },
		"method":              func(_ *V2, m *Message) { m.Method = "hush\r" },
		"body hash":           func(_ *V2, m *Message) { m.BodyHash = "hush\nGET" },
	} {
		s, m := V2{Key: "hush", Secret: "hush"}, Message{URL: &url.URL{}}
		spoil(&s, &m)
		if _, err := s.Authorization(m); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("got %v, want an error that says %q and quotes nothing", err, want)
		}
	}
}

func TestNewNonce(t *testing.T) {
	shape := regexp.MustCompile(`^[1-9]\d{29}$`)
	seen := map[string]bool{}
	for range 5000 {
		nonce := NewNonce()
		if !shape.MatchString(nonce) || seen[nonce] {
			t.Fatalf("nonce %q is misshapen or repeated", nonce)
		}
		seen[nonce] = true
	}
}

func BenchmarkSign(b *testing.B) {
	published := loadVectors(b)[0]
	s := V2{Key: published.Key, Secret: published.Secret, PrincipalID: "8eaa9f92-3951-431c-975a-d7df26b8d131", PrincipalIDNS: "urn:oclc:wms:da"}
	req := httptest.NewRequest(http.MethodGet, published.URL+"&startIndex=1&itemsPerPage=50", nil)
	b.ReportAllocs()
	for b.Loop() {
		if err := s.Sign(req); err != nil {
			b.Fatal(err)
		}
	}
}
