"""From duties to weekly lines, and from lines to employees."""
