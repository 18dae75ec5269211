<?xml version="1.0" encoding="UTF-8"?>
<!-- The fifth-order elliptic wave filter, in 19 steps on two adders and one pipelined multiplier.
     It computes in wrapping integers, and its coefficients are arbitrary. -->
<dfg version="1" name="ewf" width="16">
  <var name="x" register="r7"/>
  <var name="s1" register="r4"/>
  <var name="s2" register="r8"/>
  <var name="s3" register="r5"/>
  <var name="s4" register="r2"/>
  <var name="s5" register="r9"/>
  <var name="s6" register="r6"/>
  <var name="s7" register="r1"/>
  <var name="a1" register="r3"/>
  <var name="a2" register="r4"/>
  <var name="a3" register="r9"/>
  <var name="a4" register="r8"/>
  <var name="a5" register="r2"/>
  <var name="m1" register="r0"/>
  <var name="m2" register="r0"/>
  <var name="a6" register="r0"/>
  <var name="a7" register="r8"/>
  <var name="a8" register="r2"/>
  <var name="a9" register="r4"/>
  <var name="a10" register="r4"/>
  <var name="m3" register="r4"/>
  <var name="m4" register="r4"/>
  <var name="a11" register="r8"/>
  <var name="a12" register="r9"/>
  <var name="a13" register="r3"/>
  <var name="a14" register="r1"/>
  <var name="a15" register="r8"/>
  <var name="a16" register="r1"/>
  <var name="m5" register="r9"/>
  <var name="a17" register="r3"/>
  <var name="a18" register="r4"/>
  <var name="m6" register="r0"/>
  <var name="a19" register="r4"/>
  <var name="m7" register="r7"/>
  <var name="m8" register="r9"/>
  <var name="a20" register="r5"/>
  <var name="a21" register="r6"/>
  <var name="a22" register="r4"/>
  <var name="a23" register="r8"/>
  <var name="a24" register="r2"/>
  <var name="a25" register="r9"/>
  <var name="a26" register="r1"/>
  <const name="k1" value="12403"/>
  <const name="k2" value="9817"/>
  <const name="k3" value="21011"/>
  <const name="k4" value="7309"/>
  <const name="k5" value="15559"/>
  <const name="k6" value="27077"/>
  <const name="k7" value="4931"/>
  <const name="k8" value="18553"/>
  <input var="x" port="sample" step="0"/>
  <op name="add1" kind="add" in="s1 x" out="a1" step="1" unit="add0"/>
  <op name="add2" kind="add" in="s7 s5" out="a2" step="1" unit="add1"/>
  <op name="add3" kind="add" in="s2 a1" out="a3" step="2" unit="add0"/>
  <op name="add4" kind="add" in="s4 a3" out="a4" step="3" unit="add0"/>
  <op name="add5" kind="add" in="a4 a2" out="a5" step="4" unit="add0"/>
  <op name="mul2" kind="mul" in="a5 k2" out="m2" step="5" cycles="2" pipelined="true" unit="mul0"/>
  <op name="mul1" kind="mul" in="a5 k1" out="m1" step="6" cycles="2" pipelined="true" unit="mul0"/>
  <op name="add7" kind="add" in="m2 a2" out="a7" step="7" unit="add0"/>
  <op name="add6" kind="add" in="m1 a3" out="a6" step="8" unit="add0"/>
  <op name="add10" kind="add" in="a2 a7" out="a10" step="8" unit="add1"/>
  <op name="add8" kind="add" in="a6 a3" out="a8" step="9" unit="add0"/>
  <op name="add9" kind="add" in="a6 a5" out="a9" step="9" unit="add1"/>
  <op name="mul4" kind="mul" in="k4 a10" out="m4" step="9" cycles="2" pipelined="true" unit="mul0"/>
  <op name="mul3" kind="mul" in="a8 k3" out="m3" step="10" cycles="2" pipelined="true" unit="mul0"/>
  <op name="add24" kind="add" in="a7 a9" out="a24" step="10" unit="add0"/>
  <op name="add12" kind="add" in="m4 s7" out="a12" step="11" unit="add0"/>
  <op name="add15" kind="add" in="a7 a12" out="a15" step="12" unit="add0"/>
  <op name="add16" kind="add" in="s7 a12" out="a16" step="12" unit="add1"/>
  <op name="add11" kind="add" in="m3 a1" out="a11" step="13" unit="add0"/>
  <op name="add18" kind="add" in="s6 a15" out="a18" step="13" unit="add1"/>
  <op name="mul6" kind="mul" in="a16 k6" out="m6" step="13" cycles="2" pipelined="true" unit="mul0"/>
  <op name="add13" kind="add" in="a11 a1" out="a13" step="14" unit="add0"/>
  <op name="add14" kind="add" in="a6 a11" out="a14" step="14" unit="add1"/>
  <op name="mul8" kind="mul" in="k8 a18" out="m8" step="14" cycles="2" pipelined="true" unit="mul0"/>
  <op name="mul5" kind="mul" in="k5 a13" out="m5" step="15" cycles="2" pipelined="true" unit="mul0"/>
  <op name="add17" kind="add" in="s3 a14" out="a17" step="15" unit="add0"/>
  <op name="add26" kind="add" in="m6 a12" out="a26" step="15" unit="add1"/>
  <op name="mul7" kind="mul" in="k7 a17" out="m7" step="16" cycles="2" pipelined="true" unit="mul0"/>
  <op name="add21" kind="add" in="s6 m8" out="a21" step="16" unit="add1"/>
  <op name="add19" kind="add" in="x m5" out="a19" step="17" unit="add1"/>
  <op name="add25" kind="add" in="a21 a18" out="a25" step="17" unit="add0"/>
  <op name="add20" kind="add" in="s3 m7" out="a20" step="18" unit="add0"/>
  <op name="add22" kind="add" in="a19 a11" out="a22" step="18" unit="add1"/>
  <op name="add23" kind="add" in="a20 a17" out="a23" step="19" unit="add0"/>
  <output var="m6" port="filtered" step="20"/>
  <carry from="a22" to="s1"/>
  <carry from="a23" to="s2"/>
  <carry from="a20" to="s3"/>
  <carry from="a24" to="s4"/>
  <carry from="a25" to="s5"/>
  <carry from="a21" to="s6"/>
  <carry from="a26" to="s7"/>
</dfg>
