"""Turns a shape into the XML Schema that libxml2 validates with."""

from lxml import etree

from .shapes import CURRENCY, Branch, Foreign, Leaf, Shape

XS = "http://www.w3.org/2001/XMLSchema"


def _add(parent: etree._Element, kind: str, **attributes: str) -> etree._Element:
    return etree.SubElement(parent, f"{{{XS}}}{kind}", attributes)


def schema_document(namespace: str, roots: dict[str, Shape]) -> etree._Element:
    """A schema in which each of `roots` may be validated on its own."""
    schema = etree.Element(
        f"{{{XS}}}schema",
        {"targetNamespace": namespace, "elementFormDefault": "qualified"},
        nsmap={"xs": XS, None: namespace},
    )
    names: dict[Shape, str] = {}

    def simple(name: str, leaf: Leaf) -> None:
        restriction = _add(_add(schema, "simpleType", name=name), "restriction", base=f"xs:{leaf.base}")
        for facet, value in leaf.facets:
            _add(restriction, facet, value=value)

    def declare(shape: Shape) -> str:
        if shape in names:
            return names[shape]
        name = names[shape] = f"Type{len(names)}"
        match shape:
            case Leaf(has_currency=False):
                simple(name, shape)
            case Leaf():
                simple(f"{name}Number", shape)
                content = _add(_add(schema, "complexType", name=name), "simpleContent")
                extension = _add(content, "extension", base=f"{name}Number")
                _add(extension, "attribute", name="Ccy", type=declare(CURRENCY), use="required")
            case Foreign():
                # Skipped, not lax: a firm's own element may share a name with one of our roots.
                _add(_add(_add(schema, "complexType", name=name), "sequence"), "any", processContents="skip")
            case Branch():
                group = _add(_add(schema, "complexType", name=name), "choice" if shape.is_choice else "sequence")
                for tag, child in shape.children.items():
                    occurs = {"minOccurs": str(child.least), "maxOccurs": str(child.most or "unbounded")}
                    _add(group, "element", name=tag, type=declare(child.shape), **occurs)
        return name

    for tag, shape in roots.items():
        _add(schema, "element", name=tag, type=declare(shape))
    return schema
