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
    type_names: dict[Shape, str] = {}

    def declare_simple(name: str, leaf: Leaf) -> None:
        simple_type = _add(schema, "simpleType", name=name)
        restriction = _add(simple_type, "restriction", base=f"xs:{leaf.base}")
        for facet in leaf.facets:
            _add(restriction, facet.name, value=facet.value)

    def declare_complex(name: str, kind_of_content: str) -> etree._Element:
        complex_type = _add(schema, "complexType", name=name)
        return _add(complex_type, kind_of_content)

    def type_of(shape: Shape) -> str:
        """The name of its type, which is declared when it is first asked for."""
        if shape in type_names:
            return type_names[shape]
        name = f"Type{len(type_names)}"
        type_names[shape] = name
        match shape:
            case Leaf(has_currency=False):
                declare_simple(name, shape)
            case Leaf(has_currency=True):
                declare_simple(f"{name}Number", shape)
                content = declare_complex(name, "simpleContent")
                extension = _add(content, "extension", base=f"{name}Number")
                _add(extension, "attribute", name="Ccy", type=type_of(CURRENCY), use="required")
            case Foreign():
                content = declare_complex(name, "sequence")
                # Skipped, not lax: a firm's own element may share a name with one of our roots.
                _add(content, "any", namespace=shape.namespace, processContents="skip")
            case Branch():
                content = declare_complex(name, "choice" if shape.is_choice else "sequence")
                for tag, child in shape.children.items():
                    occurs = {"minOccurs": str(child.least), "maxOccurs": str(child.most or "unbounded")}
                    _add(content, "element", name=tag, type=type_of(child.shape), **occurs)
        return name

    for tag, shape in roots.items():
        _add(schema, "element", name=tag, type=type_of(shape))
    return schema
