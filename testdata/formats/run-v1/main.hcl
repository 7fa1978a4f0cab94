credential "none" "open" {
  concurrency = 1
  rate        = "unlimited"
}

input "rows" {
  path = "rows.csv"
}

job "write" {
  credential = credential.open
  for_each   = input.rows
  method     = "POST"
  url        = "https://example.org/echo/${each.value.id}"
  query      = { since = run.last_success_at, until = run.started_at }
  headers    = { Content-Type = "text/plain" }
  body       = "Row ${each.value.id}"
}

job "pages" {
  credential = credential.wms
  url        = "https://128807.share.worldcat.org/circ/pulllist/103"
  headers    = { Accept = "application/json" }
  items      = response.json.entries
  extract    = { barcode = item.content.itemBarcode }
  store_body = false

  paginate "offset" {
    param      = "startIndex"
    first      = 1
    size_param = "itemsPerPage"
    size       = 1
    total      = response.json.totalResults
  }
}

credential "wskey_v2" "wms" {
  key            = env("OCLC_KEY")
  secret         = env("OCLC_SECRET")
  principal_id   = env("OCLC_PRINCIPAL_ID")
  principal_idns = env("OCLC_PRINCIPAL_IDNS")
}
