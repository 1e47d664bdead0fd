"""What auditors get: the pack, the disclosure workbook, journal tests and samples."""
