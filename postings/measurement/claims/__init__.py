"""The liability for incurred claims, which every model may use."""
