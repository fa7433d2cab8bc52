"""What all the algorithms share. It imports no library beyond QGIS until one of them runs."""
