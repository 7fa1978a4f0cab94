package signer

import (
	"cmp"
	"net/http"
	"strings"
)

// V1 sends a bare WSKey. The key is the whole credential, so keep it secret.
type V1 struct {
	Key string
	// InQuery sends the key as the query parameter wskey instead of the header
	// of that name. URLs end up in logs, so prefer the header.
	InQuery bool
}

// Sign adds the key to req. Any wskey parameter already in the query, as in a
// next-page link, is removed first.
func (s V1) Sign(req *http.Request) error {
	if err := cmp.Or(checkPresent("key", s.Key), checkQuotable("key", s.Key)); err != nil {
		return err
	}
	query := withoutKey(req.URL.RawQuery)
	if s.InQuery {
		if query != "" {
			query += "&"
		}
		query += "wskey=" + escape(s.Key)
	} else {
		setHeader(req, "Wskey", s.Key)
	}
	req.URL.RawQuery = query
	return nil
}

// withoutKey drops the wskey parameters of a query and leaves the rest as written.
func withoutKey(query string) string {
	var kept []string
	for param := range strings.SplitSeq(query, "&") {
		if name, _, _ := strings.Cut(param, "="); string(appendStrict(nil, name)) != "wskey" {
			kept = append(kept, param)
		}
	}
	return strings.Join(kept, "&")
}
