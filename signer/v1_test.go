package signer

import "testing"

func TestV1(t *testing.T) {
	for _, tc := range []struct {
		signer                       V1
		query, wantQuery, wantHeader string
	}{
		{V1{Key: "k"}, "q=a+b;c", "q=a+b;c", "k"},
		{V1{Key: "k"}, "wskey=old&q=1", "q=1", "k"},
		{V1{Key: "k+ /", InQuery: true}, "", "wskey=k%2B%20%2F", ""},
		{V1{Key: "k", InQuery: true}, "wskey=old&q=a+b&%77skey=older&wskey2=x", "q=a+b&wskey2=x&wskey=k", ""},
	} {
		req := get(t, "https://h.example/?"+tc.query)
		for range 2 { // signing again must add nothing
			if err := tc.signer.Sign(req); err != nil {
				t.Fatal(err)
			}
		}
		if query, header := req.URL.RawQuery, req.Header.Get("wskey"); query != tc.wantQuery || header != tc.wantHeader {
			t.Errorf("%q: got query %q and header %q, want %q and %q", tc.query, query, header, tc.wantQuery, tc.wantHeader)
		}
	}
	for _, key := range []string{"", "k\r\nX: y"} {
		if err := (V1{Key: key}).Sign(get(t, "https://h.example/")); err == nil {
			t.Errorf("key %q was accepted", key)
		}
	}
}
