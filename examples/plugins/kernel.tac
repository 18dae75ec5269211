# three-address
input a
input b
product = mul a b
y = add product a
output y
