package address

import (
	"net/url"
	"strings"
	"testing"
)

var strictForms = map[string]string{
	"HTTPS://Example.ORG":                 "https://example.org/",
	"https://example.org:443?":            "https://example.org/",
	"https://example.org:/#top":           "https://example.org/",
	"http://example.org:443/a//b/":        "http://example.org:443/a//b/",
	"http://[::1]:80/a b/%2f/é":           "http://[::1]/a%20b/%2f/%C3%A9",
	"https://example.org?a=b+c;d&&e&=f=g": "https://example.org/?a=b%20c%3Bd&e=&=f%3Dg",
	"https://example.org/?b=%7e&a=?/&b=":  "https://example.org/?b=~&a=%3F%2F&b=",

	"example.org/a": "", "ftp://example.org/": "", "https:///a": "", "https://a@example.org/": "", "https://example.org/%": "",
	"https://example.org/?a=%zz": "", "https://exa mple.org/": "", "https://example.org:x/": "", "https://example.org:65536/": "",
	"https://example.org:0443/": "", "https://[::1/": "", "https://[abc]/": "", "https://\u212a.org/": "",
}

func TestParse(t *testing.T) {
	for raw, want := range strictForms {
		if u, err := Parse(raw); (err != nil) != (want == "") || err == nil && u.String() != want {
			t.Errorf("%s: got %s, %v; want %q", raw, u, err, want)
		}
	}
}

func TestSetAndRemove(t *testing.T) {
	u := URL{Query: "a=1&ab=2&a=3&wskey=4"}
	u.Set("a", "x y")
	u.Remove("wskey")
	u.Set("é", "")
	if want := "a=x%20y&ab=2&%C3%A9="; u.Query != want {
		t.Errorf("got %s, want %s", u.Query, want)
	}
}

func TestReach(t *testing.T) {
	for _, c := range []struct {
		home, hosts, target string
		allowHTTP, want     bool
	}{
		{home: "https://a.example", target: "https://A.example:443/x", want: true},
		{home: "https://a.example", target: "https://a.example:8443"},
		{home: "https://a.example", target: "https://b.a.example"},
		{home: "https://a.example", target: "http://a.example", allowHTTP: true},
		{home: "http://a.example", target: "http://a.example"},
		{home: "http://a.example", target: "http://a.example", allowHTTP: true, want: true},
		{home: "http://localhost:1", target: "http://localhost:1", want: true},
		{home: "http://[::1]:1", target: "http://[::1]:1", want: true},
		{home: "http://127.0.0.1.example", target: "http://127.0.0.1.example"},
		{hosts: "*.A.example", target: "https://x.y.a.example", want: true},
		{hosts: "*.a.example", target: "https://a.example"},
		{hosts: "*.a.example", target: "https://xa.example"},
		{hosts: "a.example", target: "https://xa.example"},
		{hosts: "a.example:443", target: "https://a.example", want: true},
		{hosts: "a.example:443", target: "https://a.example:8443"},
		{home: "https://a.example", hosts: "b.example", target: "https://a.example"},
		{home: "http://127.0.0.1:1", hosts: "127.0.0.1", target: "http://127.0.0.1:2"},
		{home: "http://127.0.0.1:1", hosts: "127.0.0.1 127.0.0.1:2", target: "http://127.0.0.1:2", want: true},
	} {
		reach := Reach{AllowHTTP: c.allowHTTP}
		reach.Home, _ = Parse(c.home)
		if c.hosts != "" {
			reach.Hosts = strings.Fields(c.hosts)
		}
		target, err := Parse(c.target)
		if err != nil {
			t.Fatal(err)
		}
		if err := reach.Check(target); (err == nil) != c.want {
			t.Errorf("%+v: got %v", c, err)
		}
	}
	for pattern, want := range map[string]bool{"*.a.example:8443": true, "[::1]": true, "*": false, "a.*.example": false, "a.example/": false, "": false} {
		if err := CheckPattern(pattern); (err == nil) != want {
			t.Errorf("%q: got %v", pattern, err)
		}
	}
}

// The origin rule holds only if net/http goes to the host that was checked, and sends the query that was signed.
func FuzzParse(f *testing.F) {
	for raw := range strictForms {
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		u, err := Parse(raw)
		if err != nil {
			return
		}
		if again, err := Parse(u.String()); err != nil || again != u {
			t.Fatalf("%+v became %+v, %v", u, again, err)
		}
		sent, err := url.Parse(u.String())
		if err != nil || sent.Host != u.Host || sent.EscapedPath() != u.Path || sent.RawQuery != u.Query {
			t.Fatalf("%+v is sent as %#v, %v", u, sent, err)
		}
		got, err := url.ParseQuery(u.Query)
		raw, _, _ = strings.Cut(raw, "#")
		_, query, _ := strings.Cut(raw, "?")
		want, _ := url.ParseQuery(strings.ReplaceAll(query, ";", "%3B"))
		if err != nil && len(want) > 0 || got.Encode() != want.Encode() {
			t.Fatalf("%q became %q, %v", query, u.Query, err)
		}
	})
}
