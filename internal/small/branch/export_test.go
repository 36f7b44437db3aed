package branch

import "context"

func (t *Tree) RestartWithCuts(ctx context.Context) { t.restartWithCuts(ctx) }
