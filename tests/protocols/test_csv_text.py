import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtktrans.protocols.csv_text import plain_text, spreadsheet_text


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1", "-"])
def test_a_formula_gets_an_apostrophe(text):
    assert spreadsheet_text(text) == "'" + text


@pytest.mark.parametrize("text", ["", "P1", "-12.5", "+3", "-1,5", "a=b", "'t Zand", "Çorovodë"])
def test_other_text_and_signed_numbers_are_left_alone(text):
    assert spreadsheet_text(text) == text


@given(st.text("'=+-@ \t1.a", max_size=6))
def test_the_guard_can_be_undone(text):
    assert plain_text(spreadsheet_text(text)) == text
