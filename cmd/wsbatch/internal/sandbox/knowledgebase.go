package sandbox

import (
	"net/http"
	"strconv"
	"strings"
)

type kbEntry struct {
	ID             string     `json:"id" xml:"id"`
	Title          string     `json:"title" xml:"title"`
	Updated        string     `json:"updated" xml:"updated"`
	EntryUID       string     `json:"kb:entry_uid" xml:"kb:entry_uid"`
	CollectionUID  string     `json:"kb:collection_uid" xml:"kb:collection_uid"`
	CollectionName string     `json:"kb:collection_name" xml:"kb:collection_name"`
	OCLCNumber     oclcNumber `json:"kb:oclcnum" xml:"kb:oclcnum"`
	ISBN           string     `json:"kb:isbn" xml:"kb:isbn"`
	Publisher      string     `json:"kb:publisher" xml:"kb:publisher"`
}

// knowledgeBase lists a library's electronic titles. Each is computed from its
// position, so their number costs no memory.
func (s *Server) knowledgeBase(c *call) reply {
	total := s.opts.KBEntries
	if strings.Contains(c.query.Get("q"), noHitsWord) {
		total = 0
	}
	p, err := s.page(c, knowledgeBasePaging, total)
	if err != nil {
		return c.problem(http.StatusBadRequest, err.Error())
	}
	collection := c.query.Get("collection_uid")
	if collection == "" {
		collection = "sandbox.ebooks"
	}
	feed := newFeed("urn:sandbox:kb:entries", "Knowledge base entries", p, func(position int) kbEntry {
		return newKBEntry(collection, position)
	})
	feed.KBNS = "http://worldcat.org/kb"
	return feed.reply(c, object{
		"os:totalResults": strconv.Itoa(p.total),
		"os:startIndex":   strconv.Itoa(p.start),
		"os:itemsPerPage": strconv.Itoa(p.size),
	})
}

func newKBEntry(collection string, position int) kbEntry {
	b := derivedNumber(collection, position).book()
	uid := strconv.Itoa(position)
	return kbEntry{
		ID:             "urn:sandbox:kb:" + string(b.number),
		Title:          b.title,
		Updated:        feedUpdated,
		EntryUID:       uid,
		CollectionUID:  collection,
		CollectionName: "Sandbox e-books",
		OCLCNumber:     b.number,
		ISBN:           b.isbn,
		Publisher:      b.publisher,
	}
}
