package lower

import (
	"slices"
	"strings"
)

// A later opset may give an operator an attribute that changes its result. To ignore one would be a silent misread,
// so only those listed here are taken.
var knownAttributes = slices.Sorted(strings.FieldsSeq(readAttributes + idleAttributes))

const readAttributes = `
	K N activation activation_alpha activation_beta activation_gamma activation_params aggregate_function allowzero alpha approximate
	auto_pad axes axis base_values batch_dims beta bias bits block_size cats_int64s ceil_mode coefficients count_include_pad
	detect_negative detect_positive dilations else_branch end ends epsilon equation exclusive fmod gamma group imputed_value_floats
	imputed_value_int64s intercepts is_causal k keepdims kernel_params kernel_shape kernel_type kv_num_heads lambd largest
	leaf_targetids leaf_weights max membership_values min mode n_supports n_targets nodes_falseleafs nodes_falsenodeids
	nodes_featureids nodes_modes nodes_nodeids nodes_splits nodes_treeids nodes_trueleafs nodes_truenodeids nodes_values
	noop_with_empty_axes norm num_groups offset one_class output_dtype p pads perm post_transform q_num_heads reduction
	replaced_value_float replaced_value_int64 reverse rho scale select_last_index softcap split start starts strides support_vectors
	target_ids target_nodeids target_treeids target_weights targets then_branch threshold to training_mode transA transB
	transBatchA transBatchB tree_roots upper value value_float value_floats value_int value_ints
	default_float default_int64 dtype keys_floats keys_int64s values_floats values_int64s`

// idleAttributes bear only on training, precision, missing values, or outputs and types that are refused elsewhere.
const idleAttributes = `
	accuracy_level is_test momentum nodes_hitrates nodes_missing_value_tracks_true num_outputs precision qk_matmul_output_mode
	ratio round_mode saturate seed softmax_precision sorted spatial stash_type storage_order zeros`

func isKnownAttribute(name string) bool {
	_, known := slices.BinarySearch(knownAttributes, strings.TrimSuffix(name, "_as_tensor"))
	return known
}
