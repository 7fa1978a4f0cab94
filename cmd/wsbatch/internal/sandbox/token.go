package sandbox

import (
	"cmp"
	"crypto/rand"
	"encoding/xml"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

// A grant is what a token stands for.
type grant struct {
	key     string
	scopes  []string
	expires time.Time
}

func (g grant) allows(service string) bool {
	return slices.ContainsFunc(g.scopes, func(scope string) bool { return serviceOf(scope) == service })
}

// serviceOf reads a narrowed scope, such as wcapi:view_bib, as the whole service.
func serviceOf(scope string) string {
	service, _, _ := strings.Cut(scope, ":")
	return service
}

type tokenStore struct {
	mu     sync.RWMutex
	grants map[string]grant
}

func (t *tokenStore) issue(g grant, now time.Time) string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.grants == nil {
		t.grants = map[string]grant{}
	}
	maps.DeleteFunc(t.grants, func(_ string, old grant) bool { return now.After(old.expires) })
	token := "tk_sandbox" + rand.Text()
	t.grants[token] = g
	return token
}

func (t *tokenStore) find(token string, now time.Time) (grant, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	g, ok := t.grants[token]
	return g, ok && now.Before(g.expires)
}

// basicAuth guards the token endpoint. Here and in issueToken each refusal has
// another of the shapes that OCLC uses, so that a client meets them all.
func basicAuth(c *call) (reply, bool) {
	key, secret, ok := c.BasicAuth()
	if !ok {
		return c.errorPage(http.StatusUnauthorized, "Basic authentication with the key and secret is required."), false
	}
	want, known := secretOf(key)
	if !known {
		return jsonReply(http.StatusUnauthorized, object{"error": object{"errorMessage": c.explain("Unknown key.")}}), false
	}
	if secret != want {
		return jsonReply(http.StatusUnauthorized, object{"code": http.StatusUnauthorized, "message": c.explain("Invalid secret.")}), false
	}
	c.scheme, c.caller.Key = oauth, key
	return reply{}, true
}

func (s *Server) issueToken(c *call) reply {
	form := parseQuery(string(c.body))
	if cmp.Or(form.Get("grant_type"), c.query.Get("grant_type")) != "client_credentials" {
		return xmlReply(http.StatusBadRequest, xmlType, struct {
			XMLName xml.Name `xml:"error"`
			Code    int      `xml:"code"`
			Message string   `xml:"message"`
		}{Code: http.StatusBadRequest, Message: c.explain("grant_type must be client_credentials.")})
	}
	asked := strings.Fields(cmp.Or(form.Get("scope"), c.query.Get("scope")))
	granted := slices.DeleteFunc(slices.Clone(asked), func(scope string) bool { return !s.grants(scope) })
	if len(granted) == 0 {
		return jsonReply(http.StatusForbidden, object{
			"code":    object{"value": http.StatusForbidden, "type": "http"},
			"message": c.explain("Invalid scope(s): " + cmp.Or(strings.Join(asked, " "), "none was asked for")),
		})
	}

	now := s.now()
	g := grant{key: c.caller.Key, scopes: granted, expires: now.Add(s.opts.TokenLifetime)}
	s.stats.update(func(st *Stats) { st.Tokens++ })
	return jsonReply(http.StatusOK, object{
		"access_token": s.tokens.issue(g, now),
		"token_type":   "bearer",
		"expires_in":   s.opts.TokenLifetime.Seconds(),
		"expires_at":   g.expires.UTC().Format("2006-01-02 15:04:05Z"),
		"scopes":       strings.Join(granted, " "),
	})
}

// grants reports whether a token may have the scope. A context:… item is no scope.
func (s *Server) grants(scope string) bool {
	service := serviceOf(scope)
	known := service == metadataScope || service == searchScope || strings.HasPrefix(service, "WMS_")
	return known && !slices.Contains(s.opts.DenyScopes, scope) && !slices.Contains(s.opts.DenyScopes, service)
}
