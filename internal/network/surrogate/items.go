package surrogate

import (
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/network/items"
)

func (c *Contract) readLayout() (err error) {
	text, given := c.Model.Metadata[ItemsKey]
	switch {
	case !given && c.FeatureSet() == items.FeatureSet:
		return fault.Inputf("the model has the features %s, but no metadata %s; copy it from the data's items.json", items.FeatureSet, ItemsKey)
	case !given:
		return nil
	case c.Form != SetForm:
		return fault.Inputf("a model with the metadata %s must take x_features and xi_features; found %v", ItemsKey, c.Inputs)
	}
	if c.Layout, err = items.Parse(text); err != nil {
		return fault.Inputf("the metadata %s: %w", ItemsKey, err)
	}
	return nil
}
