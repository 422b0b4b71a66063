"""natopti list"""

from argparse import Namespace

from natopti_gui.base.errors import unknown
from natopti_gui.cli import catalogue
from natopti_gui.cli.console import print_json


def main(options: Namespace) -> int:
    entries = catalogue.entries(options.what)
    if options.id and options.id not in entries:
        raise unknown("id", options.id, entries)
    if options.json:
        print_json([entries[options.id]] if options.id else list(entries.values()))
    elif options.id:
        print(catalogue.page(entries[options.id]))
    else:
        for entry in entries.values():
            print(f"{entry['id']:<19}{entry['name']}. {entry['summary']}")
    return 0
