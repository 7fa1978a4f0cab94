package sandbox

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
)

// missingBranch is the one branch that does not exist.
const missingBranch = "missing"

type pullEntry struct {
	ID      string   `json:"id" xml:"id"`
	Title   string   `json:"title" xml:"title"`
	Updated string   `json:"updated" xml:"updated"`
	Content pullItem `json:"content" xml:"content>pullListItem"`
}

type pullItem struct {
	// RequestID has 20 digits: more than a float64 or an int64 can hold.
	RequestID        json.Number `json:"requestId" xml:"requestId"`
	BranchID         string      `json:"branchId" xml:"branchId"`
	OCLCNumber       oclcNumber  `json:"oclcNumber" xml:"oclcNumber"`
	Title            string      `json:"title" xml:"title"`
	CallNumber       string      `json:"callNumber" xml:"callNumber"`
	ItemBarcode      string      `json:"itemBarcode" xml:"itemBarcode"`
	ShelvingLocation string      `json:"shelvingLocation" xml:"shelvingLocation"`
	PatronBarcode    string      `json:"patronBarcode" xml:"patronBarcode"`
}

var shelvingLocations = []string{"Main stacks", "Oversize", "Reference", "Storage"}

// pullList lists the items to fetch from a branch's shelves.
func (s *Server) pullList(c *call) reply {
	branch := c.PathValue("branch")
	if branch == missingBranch {
		return c.problem(http.StatusNotFound, "Branch not found.")
	}
	p, err := s.page(c, pullListPaging, pullListLength(branch))
	if err != nil {
		return c.problem(http.StatusBadRequest, err.Error())
	}
	id := "urn:sandbox:pulllist:" + url.PathEscape(branch)
	feed := newFeed(id, "Pull list", p, func(position int) pullEntry {
		item := newPullItem(branch, position)
		return pullEntry{ID: fmt.Sprintf("%s:%d", id, position), Title: item.Title, Updated: feedUpdated, Content: item}
	})
	return feed.reply(c, object{"totalResults": p.total, "startIndex": p.start, "itemsPerPage": p.size})
}

func pullListLength(branch string) int {
	if isDigits(branch) {
		return lastDigits(branch, 2)
	}
	return 3
}

func newPullItem(branch string, position int) pullItem {
	b := derivedNumber(branch, position).book()
	h := hash(string(b.number))
	return pullItem{
		RequestID:        json.Number(fmt.Sprintf("9%010d%09d", hash(branch), position)),
		BranchID:         branch,
		OCLCNumber:       b.number,
		Title:            b.title,
		CallNumber:       fmt.Sprintf("Z%d .S%d %s", 100+h%900, 10+h%89, b.year),
		ItemBarcode:      fmt.Sprintf("%014s", b.number),
		ShelvingLocation: shelvingLocations[h%len(shelvingLocations)],
		PatronBarcode:    fmt.Sprintf("P%07d", h%10_000_000),
	}
}
