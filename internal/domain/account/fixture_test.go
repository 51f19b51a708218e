package account

import "github.com/masks/masks/internal/tenant/tenanttest"

var check, open = tenanttest.Check, tenanttest.Open
