//! Tests of the order and the grouping of the text and the markdown.
