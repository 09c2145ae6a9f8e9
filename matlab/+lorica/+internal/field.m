function value = field(s, name)
% A field of a struct, or [] if it has none of that name.
value = [];
if isfield(s, name)
    value = s.(name);
end
end
