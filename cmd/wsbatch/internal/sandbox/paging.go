package sandbox

import (
	"fmt"
	"iter"
	"strconv"
)

const defaultPageSize = 10

// paging is how a service spells its pages.
type paging struct {
	startParam, sizeParam string
	maxSize               int
}

var (
	pullListPaging      = paging{"startIndex", "itemsPerPage", 25}
	knowledgeBasePaging = paging{"startIndex", "itemsPerPage", 50}
	searchPaging        = paging{"offset", "limit", 50}
)

// A page is a run of positions, counted from 1, among total records.
type page struct {
	start, size, total int
	next               string // a relative URL; empty on the last page
}

// page reads which records a call asks for. A size over the cap is lowered
// without a word, and a start of 0 is taken for 1.
func (s *Server) page(c *call, style paging, total int) (page, error) {
	start, err := c.intParam(style.startParam, 1, 0)
	if err != nil {
		return page{}, err
	}
	size, err := c.intParam(style.sizeParam, defaultPageSize, 1)
	if err != nil {
		return page{}, err
	}
	p := page{start: max(start, 1), size: min(size, style.maxSize), total: total}
	if s.opts.PageCap > 0 {
		p.size = min(p.size, s.opts.PageCap)
	}
	if p.start <= total-p.size {
		query := c.ownQuery()
		query.Set(style.startParam, strconv.Itoa(p.start+p.size))
		p.next = c.pathWith(query)
	}
	return p, nil
}

func (p page) positions() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range min(p.size, p.total-p.start+1) {
			if !yield(p.start + i) {
				return
			}
		}
	}
}

func (c *call) intParam(name string, fallback, least int) (int, error) {
	if !c.query.Has(name) {
		return fallback, nil
	}
	value, err := strconv.Atoi(c.query.Get(name))
	if err != nil || value < least {
		return 0, fmt.Errorf("%s must be a whole number from %d up, not %q", name, least, c.query.Get(name))
	}
	return value, nil
}
