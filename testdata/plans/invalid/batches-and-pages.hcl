credential "none" "open" {}

input "titles" {
  path = "titles.csv"
}

job "rowless" {
  credential = credential.open
  url        = "https://example.org/"
  # error: Batch without rows | Add for_each
  batch {
    size = 10
    key  = "a"
  }
}

job "shaped" {
  credential = credential.open
  for_each   = input.titles
  url        = "https://example.org/"
  # error: Not available here | batch.keys
  query = { n = each.key }
  items = response.json

  # error: Missing attribute | needs match
  batch {
    # error: Invalid size | from 1 to 10000
    size = 0
    key  = each.key
  }

  # error: Paged batch | lower the batch's size
  paginate "link" {
    next = response.links.next
  }
}

job "write" {
  credential = credential.open
  url        = "https://example.org/"
  method     = "POST"

  # error: Paged write | read_only = true
  paginate "cursor" {
    # error: Invalid param | empty
    param = ""
    next  = response.json.next
    # error: Unknown attribute | takes no "size"
    size = 0
  }
}

job "itemless" {
  credential = credential.open
  url        = "https://example.org/"
  # error: Paging without items | items =
  # error: Missing attribute | needs size
  paginate "offset" {
    param      = "start"
    size_param = "limit"
  }
}

job "style" {
  credential = credential.open
  url        = "https://example.org/"
  # error: Unknown way to paginate | Did you mean "offset"?
  paginate "ofset" {}
}

job "hidden_filter" {
  credential = credential.open
  url        = "https://example.org/"
  # error: Pages cannot be counted | Put the filter outermost
  items = try([for r in response.json.entries : r if r.held], [])
  paginate "page" {
    param = "page"
  }
}
