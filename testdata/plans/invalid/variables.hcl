# error: Variable not set | WSBATCH_VAR_unset
variable "unset" {}

variable "count" {
  type = number
  # error: Invalid value for a variable | has type number
  default = "many"
}

variable "derived" {
  # error: Reference in a variable's value | in a local
  default = var.count
}

variable "odd" {
  # error: Invalid type specification | strin
  type    = strin
  default = ""
}

variable "size" {
  default = 99
  validation {
    # error: Invalid value for variable size | At most 50, not 99.
    condition     = var.size <= 50
    error_message = "At most 50, not ${var.size}."
  }
}

variable "token" {
  sensitive = true
  # warning: Secret written in the plan | WSBATCH_VAR_token
  default = "abc"
}

locals {
  # error: Unknown variable | Did you mean "size"?
  a = var.sise
  # error: Sensitive variable outside a credential | only a credential block
  b = var.token
  # error: Function not available | only inside a credential
  c = env("HOME")
  # error: Unknown function | Did you mean "lower"?
  d = lowre("A")
  # error: Unknown name | double quotes
  e = GET
  # error: Unknown local | There is no local "z"
  f = local.z
  # error: Not available here | for_each
  g = each.key
  # error: Function not available | run.started_at
  h = timestamp()
  # error: Invalid operand | out of range
  i = "1e10000000" + 1
  # error: Incomplete reference | var.NAME
  j = var
  # What rests on a mistake is not reported again.
  k = "${local.a}/${var.unset}/${var.count + 1}"
}
