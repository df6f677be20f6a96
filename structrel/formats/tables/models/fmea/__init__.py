"""FMEA worksheets: read as structures, and worked out from them."""
