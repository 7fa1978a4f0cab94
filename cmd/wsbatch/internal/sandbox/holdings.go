package sandbox

import (
	"net/http"
	"sync"
)

// A holding is the library's stake in one record.
type holding struct {
	set         bool
	localRecord bool
}

// holdingStore is the one library that every key belongs to. At the start it
// holds the even numbers, each with a local record attached.
type holdingStore struct {
	mu      sync.Mutex
	changed map[oclcNumber]holding
}

// update applies change to a record's holding, and returns the state before.
func (s *holdingStore) update(n oclcNumber, change func(*holding)) holding {
	s.mu.Lock()
	defer s.mu.Unlock()
	before, ok := s.changed[n]
	if !ok {
		even := lastDigits(n, 1)%2 == 0
		before = holding{set: even, localRecord: even}
	}
	after := before
	change(&after)
	if after != before {
		if s.changed == nil {
			s.changed = map[oclcNumber]holding{}
		}
		s.changed[n] = after
	}
	return before
}

func (s *holdingStore) get(n oclcNumber) holding {
	return s.update(n, func(*holding) {})
}

func (s *Server) currentHoldings(c *call) reply {
	return answerEach(c, "holdings", func(requested string, n oclcNumber) object {
		answer := object{"requestedControlNumber": requested, "currentControlNumber": nil, "holdingSet": false}
		if current, found := n.current(); found {
			answer["currentControlNumber"], answer["holdingSet"] = current, s.holdings.get(current).set
		}
		return answer
	})
}

func (s *Server) setHolding(c *call) reply {
	return changeHolding(c, "Set Holdings", func(n oclcNumber) string {
		if before := s.holdings.update(n, func(h *holding) { h.set = true }); before.set {
			return "The holding was already set."
		}
		return "The holding was set."
	})
}

func (s *Server) unsetHolding(c *call) reply {
	cascade := c.query.Get("cascadeDelete") != "false"
	return changeHolding(c, "Unset Holdings", func(n oclcNumber) string {
		before := s.holdings.update(n, func(h *holding) {
			if h.set && cascade {
				h.localRecord = false
			}
			h.set = false
		})
		switch {
		case !before.set:
			return "The holding was already unset."
		case before.localRecord && cascade:
			s.stats.update(func(st *Stats) { st.LocalRecordsDeleted++ })
			return "The holding was unset, and its local record was deleted."
		}
		return "The holding was unset."
	})
}

// changeHolding checks a request to set or unset, and applies it to the current
// record. An unknown record is a failure inside a 200.
func changeHolding(c *call, action string, apply func(oclcNumber) (message string)) reply {
	if len(c.body) > 0 {
		return c.problem(http.StatusNotAcceptable, "This request takes no body, of any Content-Type.")
	}
	requested := c.PathValue("number")
	n, ok := parseNumber(requested)
	if !ok {
		return c.badNumber("oclcNumber", requested)
	}
	current, found := n.current()
	message := "Record not found."
	if found {
		message = apply(current)
	}
	return jsonReply(http.StatusOK, object{
		"action":                 action,
		"requestedControlNumber": requested,
		"controlNumber":          current,
		"success":                found,
		"message":                message,
	})
}
