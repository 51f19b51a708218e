package tenant

import "time"

func (t *Tenant) CheckedEarlier(by time.Duration) { t.checkedAt.Add(-int64(by)) }

func (t *Tenant) UsedLongAgo() { t.usedAt.Store(0) }
