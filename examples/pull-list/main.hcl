# Fetch each branch's pull list from WMS Circulation.

variable "registry_id" {
  description = "Your institution's number in the WorldCat Registry."
  type        = string
  default     = "128807"
}

locals {
  wms = "https://${var.registry_id}.share.worldcat.org"
}

# WMS acts on behalf of a staff account, the principal.
credential "wskey_v2" "wms" {
  key            = env("OCLC_KEY")
  secret         = env("OCLC_SECRET")
  principal_id   = env("OCLC_PRINCIPAL_ID")
  principal_idns = env("OCLC_PRINCIPAL_IDNS")
  quota          = "50000/24h"
}

input "branches" {
  path = "branches.csv"
  key  = "branch_id"
}

job "pull_list" {
  credential = credential.wms
  for_each   = input.branches
  url        = "${local.wms}/circ/pulllist/${each.value.branch_id}"
  headers    = { Accept = "application/json" }

  paginate "offset" {
    param      = "startIndex"
    first      = 1
    size_param = "itemsPerPage"
    size       = 25
    total      = response.json.totalResults
  }

  items = response.json.entries
  extract = {
    location    = item.content.shelvingLocation
    call_number = item.content.callNumber
    title       = item.content.title
    barcode     = item.content.itemBarcode
  }

  # A whole reply says which patron asked for what. Keep only the columns above.
  store_body = false
}
