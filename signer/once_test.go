package signer

import (
	"crypto/tls"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
)

// droppingServer verifies each request and echoes its body, except that it
// closes the connection on the second instead of answering.
func droppingServer(t *testing.T) (server *httptest.Server, replays *atomic.Int32) {
	verifier := Verifier{Secret: knowsK}
	var requests atomic.Int32
	replays = new(atomic.Int32)
	server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if _, err := verifier.Verify(r); errors.Is(err, ErrReplayed) {
			replays.Add(1)
		} else if err != nil {
			t.Error(err)
		}
		if requests.Add(1) == 2 {
			panic(http.ErrAbortHandler)
		}
		_, _ = w.Write(body)
	}))
	t.Cleanup(server.Close)
	return server, replays
}

// This shows that the trap exists, and so that the next test proves something.
func TestNetHTTPAloneReplaysANonce(t *testing.T) {
	server, replays := droppingServer(t)
	for range 2 {
		req := get(t, server.URL)
		if err := (V2{Key: "k", Secret: "s"}).Sign(req); err != nil {
			t.Fatal(err)
		}
		if _, err := fetch(server.Client().Transport, req); err != nil {
			t.Fatal(err)
		}
	}
	if replays.Load() != 1 {
		t.Errorf("the server saw %d replays, want 1", replays.Load())
	}
}

func TestADeadKeptAliveConnectionReplaysNoNonce(t *testing.T) {
	for _, tc := range []struct {
		name, method, body, idempotencyKey string
		resent                             bool
	}{
		{"read", http.MethodGet, "", "", true},
		{"idempotent write", http.MethodPost, "payload", "1", true},
		{"write", http.MethodPost, "payload", "", false},
	} {
		t.Run(tc.name, func(t *testing.T) {
			server, replays := droppingServer(t)
			rt := Transport{Signer: V2{Key: "k", Secret: "s"}, Base: server.Client().Transport}
			if _, err := fetch(rt, get(t, server.URL)); err != nil {
				t.Fatal(err)
			}
			req, err := http.NewRequest(tc.method, server.URL, strings.NewReader(tc.body))
			if err != nil {
				t.Fatal(err)
			}
			if tc.idempotencyKey != "" {
				req.Header.Set("Idempotency-Key", tc.idempotencyKey)
			}
			body, err := fetch(rt, req)
			if (err == nil) != tc.resent || tc.resent && body != tc.body {
				t.Errorf("got %q and %v; want it resent: %t", body, err, tc.resent)
			}
			server.Close() // waits for any request still on its way
			if replays.Load() != 0 {
				t.Error("the server saw a nonce twice")
			}
		})
	}
}

// refuseStreams speaks just enough HTTP/2 to report each request's
// Authorization and refuse its stream, which net/http takes as leave to resend.
func refuseStreams(conn *tls.Conn, seen chan<- string) error {
	if _, err := io.ReadFull(conn, make([]byte, len(http2.ClientPreface))); err != nil {
		return err
	}
	framer := http2.NewFramer(conn, conn)
	framer.ReadMetaHeaders = hpack.NewDecoder(4096, nil)
	for err := framer.WriteSettings(); err == nil; {
		var frame http2.Frame
		frame, err = framer.ReadFrame()
		if headers, ok := frame.(*http2.MetaHeadersFrame); ok {
			for _, field := range headers.Fields {
				if field.Name == "authorization" {
					seen <- field.Value
				}
			}
			err = framer.WriteRSTStream(headers.StreamID, http2.ErrCodeRefusedStream)
		}
	}
	return nil // the client hung up
}

func TestARefusedHTTP2StreamReplaysNoNonce(t *testing.T) {
	seen := make(chan string, 100)
	server := httptest.NewUnstartedServer(nil)
	server.EnableHTTP2 = true
	server.Config.TLSNextProto = map[string]func(*http.Server, *tls.Conn, http.Handler){
		"h2": func(_ *http.Server, conn *tls.Conn, _ http.Handler) {
			if err := refuseStreams(conn, seen); err != nil {
				t.Error(err)
			}
		},
	}
	server.StartTLS()
	defer server.Close()
	defer server.CloseClientConnections()

	_, err := fetch(Transport{Signer: V2{Key: "k", Secret: "s"}, Base: server.Client().Transport}, get(t, server.URL))
	if !errors.Is(err, errConnectionLost) {
		t.Errorf("got %v, want %v", err, errConnectionLost)
	}
	sends, distinct := len(seen), map[string]bool{}
	for range sends {
		distinct[<-seen] = true
	}
	if sends != maxSends || len(distinct) != sends {
		t.Errorf("the server saw %d requests with %d nonces, want %d of each", sends, len(distinct), maxSends)
	}
}
