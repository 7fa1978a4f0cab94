package sandbox

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"net/url"
)

const (
	metadataScope    = "WorldCatMetadataAPI"
	searchScope      = "wcapi"
	circulationScope = "WMS_CIRCULATION"
)

// An endpoint is what the server does at one path.
type endpoint struct {
	path   string // a ServeMux pattern
	method string // empty allows any
	// authenticate admits a call, or returns the refusal.
	authenticate func(*call) (reply, bool)
	handle       func(*call) reply
	// noFaults keeps the endpoint out of the every-Nth switches and their count.
	noFaults bool
}

// routes goes by path alone, since a rehearsal sends OCLC's real Host.
func (s *Server) routes() http.Handler {
	const get, post = http.MethodGet, http.MethodPost
	metadata, search := s.bearerAuth(metadataScope), s.bearerAuth(searchScope)
	endpoints := []endpoint{
		{path: "/token", method: post, authenticate: basicAuth, handle: s.issueToken, noFaults: true},
		{path: "/circ/pulllist/{branch}", method: get, authenticate: s.circulationAuth, handle: s.pullList},
		{path: "/webservices/kb/rest/entries/search", method: get, authenticate: v1Auth, handle: s.knowledgeBase},
		{path: "/worldcat/manage/bibs/current", method: get, authenticate: metadata, handle: jsonOnly(currentNumbers)},
		{path: "/worldcat/manage/bibs/{number}", method: get, authenticate: metadata, handle: downloadMARC},
		{path: "/worldcat/search/brief-bibs", method: get, authenticate: metadata, handle: jsonOnly(s.briefBibs)},
		{path: "/worldcat/search/v2/bibs-holdings", method: get, authenticate: search, handle: jsonOnly(bibHoldings)},
		{path: "/worldcat/manage/institution/holdings/current", method: get, authenticate: metadata, handle: jsonOnly(s.currentHoldings)},
		{path: "/worldcat/manage/institution/holdings/{number}/set", method: post, authenticate: metadata, handle: jsonOnly(s.setHolding)},
		{path: "/worldcat/manage/institution/holdings/{number}/unset", method: post, authenticate: metadata, handle: jsonOnly(s.unsetHolding)},
		{path: "/echo", authenticate: s.anyAuth, handle: echo},
		{path: "/echo/{path...}", authenticate: s.anyAuth, handle: echo},
		{path: "/", authenticate: noAuth, handle: notServed, noFaults: true},
	}
	mux := http.NewServeMux()
	for _, e := range endpoints {
		mux.HandleFunc(e.path, func(w http.ResponseWriter, r *http.Request) { s.serve(e, w, r) })
	}
	return mux
}

func notServed(c *call) reply {
	return c.problem(http.StatusNotFound, fmt.Sprintf(
		"The wsbatch sandbox, a stand-in for OCLC, does not serve %s. The real service may.", c.URL.EscapedPath()))
}

// echo is no service of OCLC's. It shows what a plan's request came to.
func echo(c *call) reply {
	sum := sha256.Sum256(c.body)
	return jsonReply(http.StatusOK, struct {
		Method     string     `json:"method"`
		Path       string     `json:"path"`
		Query      url.Values `json:"query"`
		Body       string     `json:"body"`
		BodySHA256 string     `json:"body_sha256"`
	}{c.Method, c.PathValue("path"), c.ownQuery(), string(c.body), hex.EncodeToString(sum[:])})
}
