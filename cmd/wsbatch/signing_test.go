package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/wsbatch/wsbatch/cmd/wsbatch/internal/sandbox"
)

func TestReplayedNoncesAreSignedAgain(t *testing.T) {
	t.Parallel()
	server, url := startSandbox(t, sandbox.Options{ReplayEvery: 5})
	p := newProject(t)
	rows := many(5000)
	p.rows(rows)
	p.plan(url, v2(unlimited, "concurrency = 32"), echoRows())
	p.apply().exits(0)
	p.expectAllOK(rows)
	byAttempts := map[int]int{}
	for _, r := range p.results() {
		byAttempts[r.Attempts]++
	}
	equal(t, "items by attempts", fmt.Sprint(byAttempts), fmt.Sprint(map[int]int{1: rows * 4 / 5, 2: rows / 5}))
	equal(t, "nonces seen twice", server.Stats().Replays, 0)
}

func TestEndlessReplaysEnd(t *testing.T) {
	t.Parallel()
	server, url := startSandbox(t, sandbox.Options{ReplayAlways: true})
	p := newProject(t)
	p.plan(url, v2(unlimited), echoRows())

	p.rows(3)
	p.apply().exits(1, "3 × 401 request is not unique")
	p.expectOutcomes(map[string]int{"auth": 3})
	equal(t, "requests", server.Stats().Requests, 3*4)

	p.rows(5000)
	p.apply("--overwrite").exits(3, "lost 10 items in a row", "5,000 left")
	equal(t, "lines", len(p.results()), 0)
	between(t, "requests", server.Stats().Requests-3*4, 10*4, 14*4)
}

func TestReplayIsInDoubtBehindAProxy(t *testing.T) {
	t.Parallel()
	server, url := startSandbox(t, sandbox.Options{ReplayEvery: 2})
	p := newProject(t)
	p.rows(4)
	p.plan(url, v2(unlimited), echoRows(post, "retry { on_replay = false }"))
	p.apply().exits(1, "--retry-unknown")
	p.expectOutcomes(map[string]int{"ok": 2, "unknown_outcome": 2})
	equal(t, "requests", server.Stats().Requests, 4)
}

func TestDroppedConnectionNeverRepeatsANonce(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	nonces, perConnection, dropped := map[string]int{}, map[string]int{}, 0
	server := startMock(t, func(w http.ResponseWriter, r *http.Request, nth int) {
		mu.Lock()
		defer mu.Unlock()
		nonces[regexp.MustCompile(`nonce="\d+"`).FindString(r.Header.Get("Authorization"))]++
		if perConnection[r.RemoteAddr]++; perConnection[r.RemoteAddr] > 1 && nth == 1 {
			dropped++
			panic(http.ErrAbortHandler)
		}
		fmt.Fprint(w, "{}")
	})
	p := newProject(t)
	p.rows(40)
	p.plan(server.URL, v2(unlimited, "concurrency = 1"), echoRows(quickRetry))
	p.apply().exits(0)
	attempts := 0
	for _, r := range p.results() {
		attempts += r.Attempts
	}
	mu.Lock()
	defer mu.Unlock()
	between(t, "kept-alive connections dropped", dropped, 1, 40)
	equal(t, "different nonces", len(nonces), server.total())
	equal(t, "attempts recorded", attempts, server.total())
}

func TestRowValuesArriveIntact(t *testing.T) {
	t.Parallel()
	values := []string{"a b", "a+b", "a&b=c", "#1", "100%", "%2F", "a/b", "why?", "a;b", "吾輩は猫である", "Война и мир", "Cafe\u0301", "../x"}
	_, url := startSandbox(t, sandbox.Options{})
	p := newProject(t)
	var table strings.Builder
	rows := csv.NewWriter(&table)
	_ = rows.Write([]string{"id", "value"})
	for i, value := range values {
		_ = rows.Write([]string{fmt.Sprint(i), value})
	}
	rows.Flush()
	p.write("rows.csv", table.String())
	p.plan(url, v2(unlimited), rowsInput, job("echo", "for_each = input.rows",
		`url = "SERVER/echo/${each.value.value}?inline=${each.value.value}"`, "query = { q = each.value.value }"))
	p.apply().exits(0)
	p.expectAllOK(len(values))
	for _, r := range p.results() {
		var seen struct {
			Path  string
			Query map[string][]string
		}
		if err := json.Unmarshal(r.Body, &seen); err != nil {
			t.Fatal(err)
		}
		want := values[r.Row-2]
		equal(t, "path", seen.Path, want)
		equal(t, "query", fmt.Sprint(seen.Query), fmt.Sprint(map[string][]string{"inline": {want}, "q": {want}}))
	}
}

func TestWrongSecretCostsOneRequest(t *testing.T) {
	t.Parallel()
	for name, credential := range map[string]func(...string) string{"wskey_v2": v2, "oauth": oauth} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server, url := startSandbox(t, sandbox.Options{Latency: 2 * time.Millisecond})
			p := newProject(t)
			rows := many(10_000)
			p.rows(rows)
			p.plan(url, credential(unlimited, "concurrency = 64"), echoRows())
			p.env = append(p.env, "SECRET=NotTheRightSecret==")
			p.apply().exits(3, `credential "main" was rejected`, "secret is probably wrong", " 0 failed ", "00 left")
			equal(t, "requests", server.Stats().Requests, 1)
			equal(t, "lines", len(p.results()), 0)

			p.env = p.env[:len(p.env)-1]
			p.apply("--resume").exits(0)
			p.expectAllOK(rows)
		})
	}
}

func TestSkewedClock(t *testing.T) {
	t.Parallel()
	server, url := startSandbox(t, sandbox.Options{ClockSkew: 20 * time.Minute})
	p := newProject(t)
	p.rows(200)
	p.plan(url, v2(unlimited, "concurrency = 16"), echoRows())
	run := p.apply().exits(0, "20 minutes behind")
	equal(t, "warnings", strings.Count(run.stderr.String(), "Warning"), 1)
	p.expectAllOK(200)
	equal(t, "failed authentications", server.Stats().AuthFailures, 1)

	p.env = append(p.env, "SECRET=NotTheRightSecret==")
	p.apply("--overwrite").exits(3)
	equal(t, "failed authentications with a wrong secret too", server.Stats().AuthFailures, 1+2)
}

func TestRedirectsAreSignedAnew(t *testing.T) {
	t.Parallel()
	server, url := startSandbox(t, sandbox.Options{RedirectEvery: 1})
	p := newProject(t)
	p.rows(5)
	p.plan(url, v2(unlimited), echoRows())
	p.apply().exits(0)
	equal(t, "answers", fmt.Sprint(server.Stats().Statuses), "map[200:5 307:5]")

	p.plan(url, v2(unlimited), echoRows(post))
	p.apply("--overwrite").exits(1)
	p.expectOutcomes(map[string]int{"unknown_outcome": 5})
	equal(t, "requests", server.Stats().Requests, 10+5)
}

func TestTokenIsSharedAndRenewed(t *testing.T) {
	t.Parallel()
	const lifetime = 2 * time.Second
	server, url := startSandbox(t, sandbox.Options{TokenLifetime: lifetime, Latency: 20 * time.Millisecond})
	p := newProject(t)
	p.rows(1000)
	p.plan(url, oauth(`rate = "100/s"`, "concurrency = 16"), echoRows())
	started := time.Now()
	p.apply().exits(0)
	p.expectAllOK(1000)
	// A token is renewed with a fifth of its life left.
	between(t, "tokens", server.Stats().Tokens, 5, int(time.Since(started)/(lifetime*4/5))+1)
}

func TestRevokedTokenIsReplacedOnce(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name         string
		laterWork    bool
		exit, tokens int
	}{{"the next token works", true, 0, 2}, {"no later token works", false, 3, 2}} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var mu sync.Mutex
			tokens, served, laterRefused := 0, 0, 0
			server := startMock(t, func(w http.ResponseWriter, r *http.Request, _ int) {
				var delay time.Duration
				defer func() { time.Sleep(delay) }()
				mu.Lock()
				defer mu.Unlock()
				first := r.Header.Get("Authorization") == "Bearer token-number-1"
				switch {
				case r.URL.Path == "/token":
					tokens, delay = tokens+1, 100*time.Millisecond
					fmt.Fprintf(w, `{"access_token":"token-number-%d","expires_in":"1199"}`, tokens)
				case first && served < 50, !first && c.laterWork:
					// The first token's last success comes after its refusal, and says nothing for the second.
					if served++; served == 50 {
						delay = 50 * time.Millisecond
					}
				default:
					if !first {
						laterRefused++
					}
					http.Error(w, `{"message":"Unauthorized"}`, http.StatusUnauthorized)
				}
			})
			p := newProject(t)
			p.rows(200)
			p.plan(server.URL, oauth(unlimited, "concurrency = 16"), echoRows())
			p.apply().exits(c.exit)
			mu.Lock()
			defer mu.Unlock()
			equal(t, "tokens", tokens, c.tokens)
			between(t, "refusals of later tokens", laterRefused, 0, 1)
			p.expectAllOK(served)
		})
	}
}

func TestMissingScopeWarns(t *testing.T) {
	t.Parallel()
	_, url := startSandbox(t, sandbox.Options{DenyScopes: []string{"wcapi"}})
	p := newProject(t)
	p.rows(3)
	p.plan(url, strings.Replace(oauth(unlimited), `"WorldCatMetadataAPI"`, `"WorldCatMetadataAPI", "wcapi"`, 1), echoRows())
	p.apply("--quiet").exits(0, "lacks the scope wcapi")
}
