"""Parses XML from outside, and tells its publisher."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, ParseError

from controller.errors import InputError
from drivers.feeds.cells import shown
from drivers.feeds.entsoe import read_entsoe
from drivers.feeds.gme import read_gme
from drivers.feeds.options import Kind, ReadOptions
from drivers.feeds.samples import Samples


def read_xml(texts: Sequence[bytes | str], kind: Kind, options: ReadOptions, notes: list[str]) -> Samples:
    """Several documents, such as one a day, are read as one."""
    root, *others = (_parse(text) for text in texts)
    if kind != "prices":
        raise InputError(f"is XML, which is read for prices only; give {kind} as JSON or CSV")
    if rows := [row for tree in (root, *others) for row in tree.iter() if row.tag in ("prezzi", "prezzi15")]:
        return read_gme(rows, options, notes)
    if root.tag not in ("publication_marketdocument", "acknowledgement_marketdocument"):
        raise InputError(f"is XML with the root {shown(root.tag)}, not ENTSO-E's or GME's prices")
    for other in others:
        root.extend(other.findall("timeseries"))
    return read_entsoe(root, notes)


def _parse(text: bytes | str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        root = fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not read; remove its DOCTYPE") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"is not valid XML: {str(error)[:80]}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root
