"""Self-contained HTML reports. Imported only when one is asked for, since matplotlib is slow."""

from ...engine import libraries

libraries.require(*libraries.FOR_REPORTS)
