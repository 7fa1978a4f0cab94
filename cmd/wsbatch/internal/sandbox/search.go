package sandbox

import (
	"net/http"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

const (
	// noHitsWord in a search finds nothing. Other words find keywordHits records.
	noHitsWord  = "nohits"
	keywordHits = 120
)

type searchResult struct {
	NumberOfRecords int           `json:"numberOfRecords"`
	BriefRecords    []briefRecord `json:"briefRecords,omitempty"` // no list on no hits
}

type briefRecord struct {
	OCLCNumber         oclcNumber `json:"oclcNumber"`
	Title              string     `json:"title"`
	Date               string     `json:"date"`
	Language           string     `json:"language"`
	GeneralFormat      string     `json:"generalFormat"`
	Publisher          string     `json:"publisher"`
	ISBNs              []string   `json:"isbns"`
	InstitutionHolding object     `json:"institutionHolding,omitempty"`
}

func newBriefRecord(n oclcNumber) briefRecord {
	b := n.book()
	return briefRecord{
		OCLCNumber: n, Title: b.title, Date: b.year, Language: "eng",
		GeneralFormat: "Book", Publisher: b.publisher, ISBNs: []string{b.isbn},
	}
}

// briefBibs searches the catalogue.
func (s *Server) briefBibs(c *call) reply {
	q := strings.TrimSpace(c.query.Get("q"))
	if q == "" {
		return c.problem(http.StatusBadRequest, "The parameter q is required.")
	}
	hits, status := search(q)
	p, err := s.page(c, searchPaging, len(hits))
	if err != nil {
		return c.problem(http.StatusBadRequest, err.Error())
	}
	result := searchResult{NumberOfRecords: len(hits)}
	for position := range p.positions() {
		result.BriefRecords = append(result.BriefRecords, newBriefRecord(hits[position-1]))
	}
	return jsonReply(status, result)
}

// search reads the first term of an ISBN or number search, and hashes any other.
func search(q string) (hits []oclcNumber, status int) {
	index, terms, _ := strings.Cut(strings.Replace(q, "=", ":", 1), ":")
	term, _, _ := strings.Cut(strings.TrimSpace(terms), " ")
	term = strings.Trim(term, `"`)
	switch {
	case index == "bn":
		return numbersForISBN(term)
	case index == "no":
		n, ok := parseNumber(term)
		if current, found := n.current(); ok && found {
			hits = append(hits, current)
		}
	case !strings.Contains(q, noHitsWord):
		for i := range keywordHits {
			hits = append(hits, derivedNumber(q, i))
		}
	}
	return hits, http.StatusOK
}

// numbersForISBN goes by the nine digits before the check digit, which the
// 10- and 13-digit forms of an ISBN share. The last of them picks the case.
func numbersForISBN(isbn string) (hits []oclcNumber, status int) {
	isbn = strings.ReplaceAll(isbn, "-", "")
	if len(isbn) != 10 && len(isbn) != 13 || !isDigits(isbn[:len(isbn)-1]) {
		return nil, http.StatusOK
	}
	core := isbn[len(isbn)-10 : len(isbn)-1]
	stem := oclcNumber(strings.TrimLeft(core, "0"))
	switch lastDigits(core, 1) {
	case 0:
		return nil, http.StatusOK
	case 6:
		return []oclcNumber{stem + "3"}, http.StatusPartialContent
	case 9:
		return []oclcNumber{stem + "3", stem + "5", stem + "7"}, http.StatusOK
	}
	return []oclcNumber{stem + "3"}, http.StatusOK
}

// bibHoldings says how many libraries hold a title.
func bibHoldings(c *call) reply {
	n, ok := parseNumber(c.query.Get("oclcNumber"))
	if !ok {
		return c.badNumber("oclcNumber", c.query.Get("oclcNumber"))
	}
	current, found := n.current()
	if !found {
		return jsonReply(http.StatusOK, searchResult{})
	}
	record := newBriefRecord(current)
	record.InstitutionHolding = object{"totalHoldingCount": lastDigits(current, 3)}
	answer := jsonReply(http.StatusOK, searchResult{NumberOfRecords: 1, BriefRecords: []briefRecord{record}})
	if strings.HasSuffix(string(current), "859") {
		return inLatin1(answer)
	}
	return answer
}

func inLatin1(r reply) reply {
	body, err := charmap.ISO8859_1.NewEncoder().Bytes(norm.NFC.Bytes(r.body))
	if err != nil {
		panic(err) // the catalogue's words were chosen to fit
	}
	return newReply(r.status, jsonType+";charset=ISO-8859-1", body)
}
