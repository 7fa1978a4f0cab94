# This plan must always give ../plan-v1.jsonl: plans that users saved have to match after an upgrade.

locals {
  md = "https://metadata.api.oclc.org/worldcat"
}

credential "oauth" "metadata" {
  key    = env("OCLC_KEY")
  secret = env("OCLC_SECRET")
  scopes = ["WorldCatMetadataAPI"]
}

credential "wskey_v2" "wms" {
  key            = env("OCLC_KEY")
  secret         = env("OCLC_SECRET")
  principal_id   = env("OCLC_PRINCIPAL_ID", "nobody")
  principal_idns = "urn:oclc:wms:da"
  hosts          = ["*.share.worldcat.org"]
}

input "titles" {
  path = "titles.csv"
  key  = "isbn"
}

job "search" {
  credential = credential.metadata
  for_each   = input.titles
  where      = each.value.branch != "closed"
  url        = "${local.md}/search/brief-bibs"
  query      = { q = "bn:${isbn(each.value.isbn)}" }
  headers    = { Accept = "application/json" }
  items      = response.json.briefRecords
  extract    = { number = item.oclcNumber, formats = [for f in item.formats : lower(f) if f != ""] }

  assert {
    condition = !(response.json.numberOfRecords > 50)
  }
}

job "note" {
  credential = credential.metadata
  for_each   = job.search
  method     = "POST"
  url        = "${local.md}/manage/notes/${oclc_number(each.value.number)}"
  body       = templatefile("note.xml.tpl", { branch = each.input.branch })
}

job "current" {
  credential = credential.metadata
  for_each   = ["1", "2", "1", "3"]
  url        = "${local.md}/manage/bibs/current"
  query      = { oclcNumbers = join(",", batch.keys) }
  items      = response.json.controlNumbers

  batch {
    size  = 2
    key   = each.value
    match = item.requested
  }
}

job "changes" {
  credential = credential.wms
  url        = "https://128807.share.worldcat.org/changes"
  query      = { since = run.last_success_at, until = run.started_at }
  items      = response.json.entries

  paginate "offset" {
    param      = "startIndex"
    first      = 1
    size_param = "itemsPerPage"
    size       = 50
    total      = response.json.totalResults
  }
}

job "upload" {
  credential = credential.wms
  depends_on = [job.changes]
  for_each   = { binary = "record.mrc", text = "note.xml.tpl" }
  method     = "PUT"
  url        = "https://128807.share.worldcat.org/records/${each.key}"
  headers    = { X-Tags = [each.key, "caf\u00e9 \u202e"] }
  body_file  = each.value
}
