package sandbox

import (
	"encoding/xml"
	"net/http"
)

// feedUpdated is fixed, so that the same request always gets the same bytes.
const feedUpdated = "2024-01-01T00:00:00Z"

// An atomFeed is a page of the pull list or the knowledge base, as XML.
type atomFeed[E any] struct {
	XMLName      xml.Name `xml:"http://www.w3.org/2005/Atom feed"`
	OpenSearchNS string   `xml:"xmlns:os,attr"`
	KBNS         string   `xml:"xmlns:kb,attr,omitempty"`
	ID           string   `xml:"id"`
	Title        string   `xml:"title"`
	Updated      string   `xml:"updated"`
	Links        []link   `xml:"link"`
	TotalResults int      `xml:"os:totalResults"`
	StartIndex   int      `xml:"os:startIndex"`
	ItemsPerPage int      `xml:"os:itemsPerPage"`
	Entries      []E      `xml:"entry"`
}

type link struct {
	Rel  string `json:"rel" xml:"rel,attr"`
	Href string `json:"href" xml:"href,attr"`
}

func newFeed[E any](id, title string, p page, entry func(position int) E) atomFeed[E] {
	feed := atomFeed[E]{
		OpenSearchNS: "http://a9.com/-/spec/opensearch/1.1/",
		ID:           id, Title: title, Updated: feedUpdated,
		TotalResults: p.total, StartIndex: p.start, ItemsPerPage: p.size,
	}
	if p.next != "" {
		feed.Links = []link{{Rel: "next", Href: p.next}}
	}
	for position := range p.positions() {
		feed.Entries = append(feed.Entries, entry(position))
	}
	return feed
}

// reply gives the feed as Atom, or as JSON if that is asked for. Each service
// spells its counts in JSON in its own way, and passes them in.
func (f atomFeed[E]) reply(c *call, counts object) reply {
	format := jsonType
	if c.query.Get("alt") != "json" {
		format = c.negotiate(atomType, xmlType, jsonType, "application/atom+json")
	}
	var answer reply
	switch format {
	case "":
		return c.notAcceptable(atomType, jsonType)
	case atomType, xmlType:
		answer = xmlReply(http.StatusOK, format, f)
	default:
		answer = jsonReply(http.StatusOK, f.asJSON(counts))
	}
	for _, l := range f.Links {
		answer.header.Add("Link", "<"+l.Href+`>; rel="`+l.Rel+`"`)
	}
	return answer
}

// asJSON adds the feed to fields. An empty list is left out.
func (f atomFeed[E]) asJSON(fields object) object {
	fields["id"], fields["title"], fields["updated"] = f.ID, f.Title, f.Updated
	if len(f.Links) > 0 {
		fields["links"] = f.Links
	}
	if len(f.Entries) > 0 {
		fields["entries"] = f.Entries
	}
	return fields
}
